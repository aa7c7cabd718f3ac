// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * Judging a packet of a served flow: record it, reserve for its successor, and say whether it came
 * in the slot reserved for it.
 *
 * The reservation [t+T-d, t+T+d] is stored as its centre and looked for within d, which takes far
 * fewer bits than a range. A packet with priority leaves a firm one, any other a tentative one. So
 * a firm centre that is still more than d ahead means priority less than T-d ago: too soon.
 */
#pragma once

#include "include/ces_budget.h"
#include "include/ces_learn.h"

enum ces_set {
	CES_FIRM,
	CES_TENTATIVE
};

/* A learnt period may be this far outside its bounds, which it is only measured against. */
#define CES_PERIOD_SLACK(period) ((period) / 10)

struct ces_packet {
	__u64 key;   /* from ces_flow_hash() */
	__u64 now;   /* in ns, from CES_CLOCK_START on */
	__u64 limit; /* the port's budget in bytes a second, or 0 */
	__u32 length, payload;

	/* What the judging adds. */
	__u32 period_ns;
	__u32 lost_reservation;
};

INLINE __u64 ces_tolerance(const struct ces_terms *terms, __u64 period)
{
	__u64 most = terms->period_ns ? period : period * 15 / 32;

	if (!terms->tolerance_ns)
		return period * 2 / 5;
	return terms->tolerance_ns < most ? terms->tolerance_ns : most;
}

/* Books the flow's rate, unless it has its place in this slot already. */
INLINE bool ces_take_place(rbf_memory memory, const struct ces_timing *timing,
			   struct ces_budget *budget, const struct ces_packet *packet)
{
	__u64 slot = packet->now / CES_BUDGET_SLOT_NS, size = timing->terms.size;
	__u64 bytes = packet->length + (size && packet->payload ? size - packet->payload : 0);
	__u64 rate = bytes * NS_PER_S / packet->period_ns;

	if (packet->limit &&
	    !rbf_latest(memory, &timing->history, packet->key, slot - 1, slot - 1) &&
	    !ces_budget_join(budget, packet->limit, slot, rate))
		return false;
	rbf_insert(memory, &timing->history, packet->key, slot);
	ces_tally_add(budget->booked, slot, rate);
	return true;
}

INLINE bool ces_has_place(rbf_memory memory, const struct ces_timing *timing,
			  struct ces_budget *budget, const struct ces_packet *packet)
{
	return rbf_holds(memory, &timing->history, packet->key, packet->now / CES_BUDGET_SLOT_NS) ||
	       ces_take_place(memory, timing, budget, packet);
}

/* The slots, as seen from one packet. */
struct ces_slots {
	__u64 first, last; /* where the centre of its own reservation may lie */
	__u64 next;	   /* the centre of its successor's */
};

INLINE enum ces_verdict ces_punctuality(rbf_memory memory, const struct rbf *reservations,
					__u64 key, const struct ces_slots *slots)
{
	__u64 firm = rbf_latest(memory, reservations, key | CES_FIRM, slots->first, slots->next);

	if (firm > slots->last)
		return CES_TOO_SOON;
	if (firm ||
	    rbf_latest(memory, reservations, key | CES_TENTATIVE, slots->first, slots->last))
		return CES_PRIORITY;
	return CES_OFF_SLOT;
}

/* A flood would fill its words, so one reservation stands for those close behind it. */
INLINE int ces_reserve_tentatively(rbf_memory memory, const struct rbf *reservations, __u64 key,
				   const struct ces_slots *slots)
{
	__u64 spacing = (slots->next - slots->first) / 12;

	key |= CES_TENTATIVE;
	if (rbf_latest(memory, reservations, key, slots->next - spacing, slots->next))
		return 0;
	return rbf_insert(memory, reservations, key, slots->next);
}

/* The verdict on a packet whose period is known. */
RBF_FUNCTION __u64 ces_schedule(rbf_memory memory, const struct ces_timing *timing,
				const struct rbf *reservations, struct ces_budget *budget,
				struct ces_packet *packet)
{
	if (!timing || !reservations || !budget || !packet)
		return CES_REFUSED;

	__u64 now = packet->now, tolerance = ces_tolerance(&timing->terms, packet->period_ns);
	__u64 key = packet->key & ~RBF_SET_MASK;

	rbf_prefetch(memory, reservations, key);
	if (!ces_has_place(memory, timing, budget, packet))
		return CES_REFUSED;

	struct ces_slots slots = { rbf_slot(reservations, now - tolerance),
				   rbf_slot(reservations, now + tolerance),
				   rbf_slot(reservations, now + packet->period_ns) };
	enum ces_verdict verdict = ces_punctuality(memory, reservations, key, &slots);

	if (verdict == CES_PRIORITY && packet->limit &&
	    !ces_budget_spend(budget, packet->limit, now, packet->length))
		verdict = CES_OVER_BUDGET;

	int outcome = verdict == CES_PRIORITY
			      ? rbf_insert(memory, reservations, key | CES_FIRM, slots.next)
			      : ces_reserve_tentatively(memory, reservations, key, &slots);

	packet->lost_reservation = outcome >= RBF_LOST;
	/* If the reservation is there already, another CPU has just used this flow's turn. */
	return verdict == CES_PRIORITY && !outcome ? CES_TOO_SOON : verdict;
}

INLINE bool ces_has_reservation(rbf_memory memory, const struct rbf *reservations,
				const struct ces_packet *packet)
{
	__u64 first = rbf_slot(reservations, packet->now - packet->period_ns / 2);
	__u64 last = rbf_slot(reservations, packet->now + packet->period_ns);
	__u64 key = packet->key & ~RBF_SET_MASK;

	return rbf_latest(memory, reservations, key | CES_FIRM, first, last) ||
	       rbf_latest(memory, reservations, key | CES_TENTATIVE, first, last);
}

/* Near the border between two scales, a flow stays in the one that holds its reservation. */
INLINE bool ces_suits_scale(rbf_memory memory, const struct ces_scale *scale,
			    const struct ces_packet *packet)
{
	__u64 slots = packet->period_ns / scale->arrivals.slot_ns;
	bool above = slots >= CES_SCALE_FLOOR;

	if (slots > CES_SCALE_FLOOR || slots < CES_SCALE_OVERLAP)
		return above;
	return ces_has_reservation(memory, above ? &scale[1].reservations : &scale->reservations,
				   packet) != above;
}

/* Sets the packet's period and returns its scale, or CES_SCALES if it has none. */
RBF_FUNCTION __u64 ces_find_period(rbf_memory memory, const struct ces_timing *timing,
				   struct ces_packet *packet)
{
	if (!timing || !packet)
		return CES_SCALES;

#pragma GCC unroll 1
	for (int i = 0; i < CES_SCALES; i++) {
		const struct ces_scale *scale = &timing->scales[i];

		packet->period_ns = ces_learn(memory, &scale->arrivals, packet->key, packet->now);
		if (packet->period_ns &&
		    (i == CES_SCALES - 1 || ces_suits_scale(memory, scale, packet)))
			return i;
	}
	return CES_SCALES;
}

INLINE bool ces_period_allowed(const struct ces_terms *terms, __u64 period)
{
	__u64 least = terms->min_period_ns ? terms->min_period_ns : CES_MIN_PERIOD;

	return period >= least - CES_PERIOD_SLACK(least) &&
	       period <= CES_MAX_PERIOD + CES_PERIOD_SLACK(CES_MAX_PERIOD);
}

INLINE enum ces_verdict ces_judge(rbf_memory memory, const struct ces_timing *timing,
				  struct ces_budget *budget, struct ces_packet *packet)
{
	if (timing->terms.size && packet->payload > timing->terms.size)
		return CES_OVERSIZE;
	packet->period_ns = timing->terms.period_ns;

	__u64 scale = packet->period_ns ? 0 : ces_find_period(memory, timing, packet);

	KEEP_BOUND(scale);
	if (scale >= CES_SCALES || !ces_period_allowed(&timing->terms, packet->period_ns))
		return CES_LEARNING;
	return ces_schedule(memory, timing, &timing->scales[scale].reservations, budget, packet);
}
