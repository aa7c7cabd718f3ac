// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * The paper's strict slots: a packet reserves for its successor, and has priority if it came in the
 * slot that was reserved for it.
 *
 * The reservation [t+T-d, t+T+d] is stored as its centre and looked for within d, which takes far
 * fewer bits than a range. A packet with priority leaves a firm one, any other a tentative one. So
 * a firm centre that is still more than d ahead means priority less than T-d ago: too soon.
 */
#pragma once

#include "include/ces/learn.h"
#include "include/ces/place.h"

/* Tentative reservations go under a key of their own. */
#define CES_TENTATIVE(key) (~(key))

/* At a flow's first packet in an epoch. Any flow that fits the budget gets a place. */
RBF_FUNCTION int ces_take_place(rbf_memory memory, const struct ces_timing *timing,
				struct ces_budget *budget, const struct ces_packet *packet)
{
	if (!timing || !budget || !packet)
		return false;

	__u64 epoch = ces_epoch(timing, packet), rate = ces_rate(timing, packet, packet->period_ns);
	bool renews = ces_recall(memory, timing, packet->key, epoch - 1) & 1;

	if (!renews && !ces_budget_join(budget, packet->limit, packet->now, rate))
		return false;
	ces_record(memory, timing, packet->key, epoch, 0);
	ces_budget_extend(budget, packet->now, timing->epoch_shift, rate, renews);
	return true;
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

/* The usual case: the packet has its reservation. */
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

	if (firm > slots.last)
		return CES_TOO_SOON;
	if (!firm && !packet->expected)
		return CES_OFF_SLOT;
	if (!ces_budget_spend(budget, packet, CES_BUDGET_SLOT_NS))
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

INLINE enum ces_verdict ces_judge_strictly(rbf_memory memory, const struct ces_timing *timing,
					   struct ces_budget *budget, struct ces_packet *packet)
{
	__u64 scale = packet->period_ns ? 0 : ces_find_period(memory, timing, packet);

	KEEP_BOUND(scale);
	if (scale >= CES_SCALES)
		return CES_LEARNING;

	const struct rbf *reservations = &timing->scales[scale].reservations;

	/* Linux 6.1 forgets the bound of a number that is spilled, but not that of a pointer. */
	KEEP_BOUND(reservations);
	if (!(ces_paces(memory, timing, packet->key, ces_epoch(timing, packet)) & 1) &&
	    !ces_take_place(memory, timing, budget, packet))
		return CES_REFUSED;
	packet->verdict = ces_use_reservation(memory, timing, reservations, budget, packet);
	if (likely(packet->verdict == CES_PRIORITY))
		return CES_PRIORITY;
	return ces_reconsider(memory, timing, reservations, budget, packet);
}
