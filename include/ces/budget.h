// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * A port's budget. A flow books its rate to the end of its next epoch, and while it goes on sending
 * it renews that unasked. So the present slot holds every flow, and a new one gets what is left.
 */
#pragma once

#include "include/ces/ces.h"

#define CES_BUDGET_SHIFT 28
#define CES_BUDGET_SLOT_NS (1ULL << CES_BUDGET_SHIFT)
/* An epoch is one slot, or for slow flows up to 16. The ring holds two of the longest. */
#define CES_MAX_EPOCH_SHIFT (CES_BUDGET_SHIFT + 4)
#define CES_BUDGET_RING 32
/* Added to the clock, so that the slots before the first packet have numbers too. */
#define CES_CLOCK_START (16 * NS_PER_S)
#define CES_FAST_LIMIT 125000000 /* 1 Gbit/s */
#define GOLDEN_RATIO 0x9e3779b97f4a7c15ULL
/* How far the backstop may be drawn on; see ces_budget_spend(). */
#define CES_UNBOOKED_DEPTH (CES_BUDGET_SLOT_NS / 8)
#define CES_UNSIZED_DEPTH CES_BUDGET_SLOT_NS
#define CES_TALLY_BITS 40
#define CES_TALLY_MASK ((1ULL << CES_TALLY_BITS) - 1)

/* A tally holds a sum under the low bits of its slot's number. */
struct ces_budget {
	__u64 booked[CES_BUDGET_RING]; /* in bytes a second */
	__u64 paid_until;	       /* when the priority given so far is within the budget */
	__u64 advanced_until;	       /* the same for advances, within what is not booked */
	__u64 unused[6];
};
ASSERT_SIZE(struct ces_budget, 320);

/* For an array of tallies. */
#define CES_TALLY(ring, slot) ces_tally(&(ring)[(slot) % ARRAY_SIZE(ring)], slot)
#define CES_TALLY_ADD(ring, slot, amount) \
	ces_tally_add(&(ring)[(slot) % ARRAY_SIZE(ring)], slot, amount)

INLINE __u64 ces_tally(const __u64 *tally, __u64 slot)
{
	__u64 value = READ_ONCE(*tally) ^ slot << CES_TALLY_BITS;

	return value & -is_less(value >> CES_TALLY_BITS, 1);
}

/* Returns the new sum. */
INLINE __u64 ces_tally_add(__u64 *tally, __u64 slot, __u64 amount)
{
	__u64 seen = READ_ONCE(*tally);

	/* If the swap fails, another CPU has just begun the slot. */
	if ((seen ^ slot << CES_TALLY_BITS) > CES_TALLY_MASK)
		(void)__sync_val_compare_and_swap(tally, seen, slot << CES_TALLY_BITS);
	return (__sync_fetch_and_add(tally, amount) + amount) & CES_TALLY_MASK;
}

/* Books the present slot if the rate fits. It asks again after, so two CPUs cannot take one place.
 */
RBF_FUNCTION int ces_budget_join(struct ces_budget *budget, __u64 limit, __u64 now, __u64 rate)
{
	__u64 slot = now >> CES_BUDGET_SHIFT;

	if (!budget || (limit && CES_TALLY(budget->booked, slot) + rate > limit))
		return false;
	if (CES_TALLY_ADD(budget->booked, slot, rate) <= limit || !limit)
		return true;
	CES_TALLY_ADD(budget->booked, slot, -rate);
	return false;
}

/* Books the next epoch, and for a flow that has just joined the rest of this one. */
RBF_FUNCTION int ces_budget_extend(struct ces_budget *budget, __u64 now, __u32 epoch_shift,
				   __u64 rate, int renews)
{
	__u32 shift = epoch_shift - CES_BUDGET_SHIFT;
	__u64 present = now >> CES_BUDGET_SHIFT, epoch = present >> shift;
	__u64 slot = renews ? (epoch + 1) << shift : present + 1, end = (epoch + 2) << shift;

	RBF_ROLLED
	for (int i = 1; budget && i < CES_BUDGET_RING && slot < end; i++, slot++)
		CES_TALLY_ADD(budget->booked, slot, rate);
	return 0;
}

/* A leaky bucket of time, which may run `depth` ahead of the clock. */
INLINE bool ces_pay(__u64 *paid_until, __u64 now, __u64 cost, __u64 depth)
{
	__u64 seen = READ_ONCE(*paid_until);

	if (seen > now + depth)
		return false;
	if (seen >= now || __sync_val_compare_and_swap(paid_until, seen, now + cost) != seen)
		__sync_fetch_and_add(paid_until, cost);
	return true;
}

/*
 * The backstop for flows that take more than they booked. The surer a packet is to be within its
 * booking, the greater its `depth`: the doubtful ones run dry first, and leave the others theirs.
 */
INLINE bool ces_budget_spend(struct ces_budget *budget, const struct ces_packet *packet,
			     __u64 depth)
{
	__u64 bytes = packet->length;

	if (!packet->limit)
		return true;
	/* On a fast link, one packet in eight pays for all, and CPUs seldom write the shared word.
	 */
	if (packet->limit >= CES_FAST_LIMIT) {
		if ((packet->key ^ packet->now) * GOLDEN_RATIO >> 61)
			return READ_ONCE(budget->paid_until) <= packet->now + depth;
		bytes *= 8;
	}
	return ces_pay(&budget->paid_until, packet->now, bytes * NS_PER_S / packet->limit, depth);
}

/*
 * For a packet that has booked nothing, while others' bursts have drawn on the backstop. It may
 * have an advance on the unbooked rate, which those never need, if its own `rate` would fit there.
 */
RBF_FUNCTION int ces_budget_advance(struct ces_budget *budget, const struct ces_packet *packet,
				    __u64 rate)
{
	if (!budget || !packet)
		return false;

	__u64 booked = CES_TALLY(budget->booked, packet->now >> CES_BUDGET_SHIFT);

	return booked + rate <= packet->limit &&
	       ces_pay(&budget->advanced_until, packet->now,
		       packet->length * NS_PER_S / (packet->limit - booked), CES_UNBOOKED_DEPTH);
}
