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

#include "include/ces/budget.h"
#include "include/ces/learn.h"

/* Tentative reservations go under a key of their own. */
#define CES_TENTATIVE(key) (~(key))
/* A false positive in the history only spares a flow one booking, so it has fewer words. */
#define CES_HISTORY_WORDS 2

struct ces_packet {
	__u64 key;   /* from ces_flow_hash() */
	__u64 now;   /* in ns, from CES_CLOCK_START on */
	__u64 limit; /* the port's budget in bytes a second, or 0 */
	__u32 length, payload;

	/* What the judging adds. */
	__u32 period_ns;
	__u8 verdict;
	bool expected; /* by a tentative reservation */
	bool lost_reservation;
};

INLINE __u64 ces_tolerance(const struct ces_terms *terms, __u64 period)
{
	__u64 most = terms->period_ns ? period : period * 15 / 32;

	if (!terms->tolerance_ns)
		return period * 2 / 5;
	return terms->tolerance_ns < most ? terms->tolerance_ns : most;
}

INLINE struct rbf_place ces_budget_place(const struct ces_packet *packet)
{
	return (struct rbf_place){ .epoch = packet->now / CES_BUDGET_SLOT_NS };
}

/* At a flow's first packet in a slot of the budget: books its rate, and records it. */
RBF_FUNCTION int ces_take_place(rbf_memory memory, const struct ces_timing *timing,
				struct ces_budget *budget, const struct ces_packet *packet)
{
	struct rbf_key key;

	if (!timing || !budget || !packet ||
	    !rbf_locate(memory, &timing->history, packet->key, CES_HISTORY_WORDS, &key))
		return false;

	struct rbf_place place = ces_budget_place(packet), before = { .epoch = place.epoch - 1 };
	__u64 size = timing->terms.size;
	__u64 bytes = packet->length + (size && packet->payload ? size - packet->payload : 0);
	__u64 rate = bytes * NS_PER_S / packet->period_ns;

	if (packet->limit && !rbf_holds(&key, before) &&
	    !ces_budget_join(budget, packet->limit, place.epoch, rate))
		return false;
	rbf_insert(memory, &timing->history, &key, place);
	ces_tally_add(budget->booked, place.epoch, rate);
	return true;
}

INLINE bool ces_has_place(rbf_memory memory, const struct rbf *history,
			  const struct ces_packet *packet)
{
	struct rbf_key key;

	return rbf_locate(memory, history, packet->key, CES_HISTORY_WORDS, &key) &&
	       rbf_holds(&key, ces_budget_place(packet));
}

/* The slots, as seen from one packet. */
struct ces_slots {
	__u64 first, last; /* where the centre of its own reservation may lie */
	__u64 next;	   /* the centre of its successor's */
};

INLINE struct ces_slots ces_slots_of(const struct ces_terms *terms, const struct rbf *reservations,
				     const struct ces_packet *packet)
{
	__u64 tolerance = ces_tolerance(terms, packet->period_ns);

	return (struct ces_slots){ rbf_slot(reservations, packet->now - tolerance),
				   rbf_slot(reservations, packet->now + tolerance),
				   rbf_slot(reservations, packet->now + packet->period_ns) };
}

/* The usual case, which calls nothing: the flow has its place, and the packet its reservation. */
RBF_FUNCTION __u64 ces_use_reservation(rbf_memory memory, const struct ces_timing *timing,
				       const struct rbf *reservations, struct ces_budget *budget,
				       struct ces_packet *packet)
{
	struct rbf_key key;

	if (!timing || !reservations || !budget || !packet ||
	    !rbf_locate(memory, reservations, packet->key, RBF_MAX_WORDS, &key))
		return CES_REFUSED;

	struct ces_slots slots = ces_slots_of(&timing->terms, reservations, packet);
	struct rbf_cursor cursor = rbf_cursor_at(reservations, slots.first, slots.next);
	__u64 firm = rbf_latest(reservations, &key, cursor);
	/* A packet with priority earlier in this slot of the budget has shown the place already. */
	bool placed = firm && packet->now % CES_BUDGET_SLOT_NS > 2ULL * packet->period_ns;

	if (!placed && !ces_has_place(memory, &timing->history, packet))
		return CES_REFUSED;
	if (firm > slots.last)
		return CES_TOO_SOON;
	if (!firm && !packet->expected)
		return CES_OFF_SLOT;
	if (packet->limit && !ces_budget_spend(budget, packet->limit, packet->now, packet->length))
		return CES_OVER_BUDGET;

	int outcome = rbf_insert(memory, reservations, &key, cursor.place);

	packet->lost_reservation = outcome >= RBF_LOST;
	/* If the reservation is there already, another CPU has just used this flow's turn. */
	return outcome ? CES_PRIORITY : CES_TOO_SOON;
}

/* A flood would fill its words, so one reservation stands for those close behind it. */
INLINE void ces_reserve_tentatively(rbf_memory memory, const struct rbf *reservations,
				    const struct ces_slots *slots, struct ces_packet *packet)
{
	__u64 key = CES_TENTATIVE(packet->key), spacing = (slots->next - slots->first) / 12;

	if (!rbf_find(memory, reservations, key, slots->next - spacing, slots->next))
		packet->lost_reservation =
			rbf_add(memory, reservations, key, slots->next) >= RBF_LOST;
}

/* For a packet whose first verdict was not priority: gets it what it lacked, if that can be had. */
RBF_FUNCTION __u64 ces_reconsider(rbf_memory memory, const struct ces_timing *timing,
				  const struct rbf *reservations, struct ces_budget *budget,
				  struct ces_packet *packet)
{
	if (!timing || !reservations || !packet)
		return CES_REFUSED;
	if (packet->verdict == CES_REFUSED) {
		if (!ces_take_place(memory, timing, budget, packet))
			return CES_REFUSED;
		packet->verdict = ces_use_reservation(memory, timing, reservations, budget, packet);
	}

	struct ces_slots slots = ces_slots_of(&timing->terms, reservations, packet);

	if (packet->verdict == CES_OFF_SLOT &&
	    rbf_find(memory, reservations, CES_TENTATIVE(packet->key), slots.first, slots.last)) {
		packet->expected = true;
		packet->verdict = ces_use_reservation(memory, timing, reservations, budget, packet);
	}
	if (packet->verdict != CES_PRIORITY)
		ces_reserve_tentatively(memory, reservations, &slots, packet);
	return packet->verdict;
}

INLINE bool ces_has_reservation(rbf_memory memory, const struct rbf *reservations,
				const struct ces_packet *packet)
{
	__u64 first = rbf_slot(reservations, packet->now - packet->period_ns / 2);
	__u64 last = rbf_slot(reservations, packet->now + packet->period_ns);

	return rbf_find(memory, reservations, packet->key, first, last) ||
	       rbf_find(memory, reservations, CES_TENTATIVE(packet->key), first, last);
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

/* With some slack, as a learnt period is only measured. */
INLINE bool ces_period_allowed(const struct ces_terms *terms, __u64 period)
{
	__u64 least = terms->min_period_ns ? terms->min_period_ns : CES_MIN_PERIOD;

	return period >= least - least / 5 && period <= CES_MAX_PERIOD + CES_MAX_PERIOD / 10;
}

/* Sets the packet's period and returns its scale, or CES_SCALES if it has none. */
RBF_FUNCTION __u64 ces_find_period(rbf_memory memory, const struct ces_timing *timing,
				   struct ces_packet *packet)
{
	if (!timing || !packet)
		return CES_SCALES;

	RBF_ROLLED
	for (int i = 0; i < CES_SCALES; i++) {
		const struct ces_scale *scale = &timing->scales[i];

		packet->period_ns = ces_learn(memory, &scale->arrivals, packet->key, packet->now);
		if (packet->period_ns &&
		    (i == CES_SCALES - 1 || ces_suits_scale(memory, scale, packet)))
			return ces_period_allowed(&timing->terms, packet->period_ns) ? i
										     : CES_SCALES;
	}
	return CES_SCALES;
}

INLINE enum ces_verdict ces_judge(rbf_memory memory, const struct ces_timing *timing,
				  struct ces_budget *budget, struct ces_packet *packet)
{
	if (timing->terms.size && packet->payload > timing->terms.size)
		return CES_OVERSIZE;
	packet->period_ns = timing->terms.period_ns;

	__u64 scale = packet->period_ns ? 0 : ces_find_period(memory, timing, packet);

	KEEP_BOUND(scale);
	if (scale >= CES_SCALES)
		return CES_LEARNING;

	const struct rbf *reservations = &timing->scales[scale].reservations;

	packet->verdict = ces_use_reservation(memory, timing, reservations, budget, packet);
	if (likely(packet->verdict == CES_PRIORITY))
		return CES_PRIORITY;
	return ces_reconsider(memory, timing, reservations, budget, packet);
}
