// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * A port's budget. In each of its slots, a flow's first packet books the flow's rate. A flow that
 * had a place in the slot before renews it unasked, and a new one gets only what those leave over.
 */
#pragma once

#include "include/core/base.h"

/* Long enough that a flow of the longest period which loses a packet is still seen in each. */
#define CES_BUDGET_SLOT_NS (1ULL << 28)
/* Added to the clock, so that the slots before the first packet have numbers too. */
#define CES_CLOCK_START NS_PER_S
#define CES_BUDGET_RING 4
#define CES_TALLY_BITS 40
#define CES_TALLY_MASK ((1ULL << CES_TALLY_BITS) - 1)

/* A tally holds bytes a second under the low bits of its slot's number. */
struct ces_budget {
	__u64 booked[CES_BUDGET_RING]; /* by all flows */
	__u64 joined[CES_BUDGET_RING]; /* by the new ones */
	__u64 paid_until;	       /* when the priority given so far is within the budget */
	__u64 unused[7];
};
ASSERT_SIZE(struct ces_budget, 128);

INLINE __u64 ces_tally(const __u64 *ring, __u64 slot)
{
	__u64 value = READ_ONCE(ring[slot % CES_BUDGET_RING]) ^ slot << CES_TALLY_BITS;

	return value <= CES_TALLY_MASK ? value : 0;
}

/* Returns the new sum. */
INLINE __u64 ces_tally_add(__u64 *ring, __u64 slot, __u64 rate)
{
	__u64 *tally = &ring[slot % CES_BUDGET_RING], seen = READ_ONCE(*tally);

	/* If the swap fails, another CPU has just begun the slot. */
	if ((seen ^ slot << CES_TALLY_BITS) > CES_TALLY_MASK)
		(void)__sync_val_compare_and_swap(tally, seen, slot << CES_TALLY_BITS);
	return (__sync_fetch_and_add(tally, rate) + rate) & CES_TALLY_MASK;
}

/* Whether a new flow fits. It books first and asks then, so two CPUs cannot take one place. */
INLINE bool ces_budget_join(struct ces_budget *budget, __u64 limit, __u64 slot, __u64 rate)
{
	__u64 established = ces_tally(budget->booked, slot - 1);

	if (established + ces_tally(budget->joined, slot) + rate > limit)
		return false;
	if (established + ces_tally_add(budget->joined, slot, rate) <= limit)
		return true;
	ces_tally_add(budget->joined, slot, -rate);
	return false;
}

/* The backstop for flows that grow or speed up once they are in: a bucket one slot deep. */
INLINE bool ces_budget_spend(struct ces_budget *budget, __u64 limit, __u64 now, __u32 bytes)
{
	__u64 paid_until = READ_ONCE(budget->paid_until), cost = bytes * NS_PER_S / limit;

	if (paid_until > now + CES_BUDGET_SLOT_NS)
		return false;
	if (paid_until >= now ||
	    __sync_val_compare_and_swap(&budget->paid_until, paid_until, now + cost) != paid_until)
		__sync_fetch_and_add(&budget->paid_until, cost);
	return true;
}
