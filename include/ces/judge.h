// SPDX-License-Identifier: GPL-2.0-or-later
/* Judging a packet of a served flow: has its flow a place, and does it keep to its schedule? */
#pragma once

#include "include/ces/schedule.h"
#include "include/ces/strict.h"
#include "include/core/port_set.h"

/* A learnt period is measured again in one epoch of this many, in case the flow has slowed down. */
#define CES_WATCH_EVERY 32

INLINE bool ces_is_watched(const struct ces_packet *packet, __u64 epoch)
{
	return (packet->key + epoch) % CES_WATCH_EVERY == 0;
}

INLINE void ces_set_pace(const struct ces_timing *timing, struct ces_packet *packet, __u32 pace)
{
	packet->pace = pace;
	packet->period_ns = ces_period_at(&timing->terms, pace);
}

/* A flow's first packet begins its schedule. It has booked nothing. */
INLINE enum ces_verdict ces_begin_flow(rbf_memory memory, const struct ces_timing *timing,
				       struct ces_budget *budget, struct ces_packet *packet)
{
	if (!ces_note_newcomer(memory, timing, packet) || !ces_welcome(memory, timing, packet))
		return CES_CROWDED;
	if (!ces_budget_spend(budget, packet, CES_UNBOOKED_DEPTH) &&
	    !(ces_budget_advance(budget, packet, ces_rate(timing, packet, packet->period_ns)) &&
	      ces_budget_spend(budget, packet, ces_booked_depth(timing))))
		return CES_REFUSED;
	ces_use_slot(memory, timing, packet, packet->key, ces_present_slot(packet));
	return CES_PRIORITY;
}

/* For a flow that has no place in this epoch. Returns CES_VERDICT_COUNT if it has one now. */
RBF_FUNCTION __u64 ces_admit(rbf_memory memory, const struct ces_timing *timing,
			     struct ces_budget *budget, struct ces_packet *packet, __u64 measured)
{
	if (!timing || !budget || !packet)
		return CES_REFUSED;

	__u64 epoch = ces_epoch(timing, packet);
	__u64 paces = ces_recall(memory, timing, packet->key, epoch - 1);

	if (paces) {
		/* One pace faster than it needs, so that jitter does not move it to and fro. */
		__u32 pace = lowest_slot(paces), needed = measured ? ces_pace_for(measured) : 0;

		ces_set_pace(timing, packet, needed > pace + 1 ? needed - 1 : pace);
		ces_renew(memory, timing, budget, packet);
		return CES_VERDICT_COUNT;
	}
	ces_set_pace(timing, packet, timing->terms.period_ns ? 0 : CES_SLOWEST_PACE);
	if (!((ces_recall(memory, timing, CES_NEWCOMER(packet->key), epoch) |
	       ces_recall(memory, timing, CES_NEWCOMER(packet->key), epoch - 1)) &
	      1))
		return ces_begin_flow(memory, timing, budget, packet);

	__u64 verdict = ces_book(memory, timing, budget, packet, 0);

	if (verdict == CES_PRIORITY)
		return CES_VERDICT_COUNT;
	ces_note_newcomer(memory, timing, packet);
	return verdict;
}

/*
 * For a flow that is ahead of its learnt pace. Leaves in `packet->verdict` what to blame if it runs
 * out of slots. A key in four hash groups of one word would begin to show in others.
 */
RBF_FUNCTION int ces_speed_up(rbf_memory memory, const struct ces_timing *timing,
			      struct ces_budget *budget, struct ces_packet *packet, __u64 measured)
{
	if (!timing || !packet)
		return 0;
	if (!measured) {
		packet->verdict = CES_LEARNING;
		return 0;
	}

	__u64 paces = ces_recall(memory, timing, packet->key, ces_epoch(timing, packet));
	__u32 former = packet->pace;

	paces &= paces - 1;
	if (ces_pace_for(measured) >= former || paces & (paces - 1))
		return 0;
	packet->pace = ces_pace_for(measured);

	__u64 verdict = ces_book(memory, timing, budget, packet, packet->period_ns);

	if (verdict != CES_PRIORITY)
		packet->verdict = verdict;
	ces_set_pace(timing, packet, verdict == CES_PRIORITY ? packet->pace : former);
	return 0;
}

/* Arrivals are recorded only while they may change the pace, which spares most packets that. */
INLINE bool ces_needs_measuring(const struct ces_timing *timing, const struct ces_packet *packet)
{
	return packet->pace == CES_SLOWEST_PACE ||
	       ces_is_watched(packet, ces_epoch(timing, packet));
}

/*
 * The usual packet calls nothing but to renew. Its flow has a place, and is on time, one slot
 * behind from jitter, or as far behind as it may be, where any pause leaves it. Any other packet
 * returns false.
 */
INLINE bool ces_use_declared_slot(rbf_memory memory, const struct ces_timing *timing,
				  struct ces_budget *budget, struct ces_packet *packet)
{
	__u64 key = packet->key, pattern = ces_pattern(key), present = ces_present_slot(packet);
	__u64 number = present, epoch = ces_epoch(timing, packet);

	if (!ces_is_marked(ces_history_mark(memory, timing, key, pattern, epoch))) {
		if (!ces_is_marked(ces_history_mark(memory, timing, key, pattern, epoch - 1)))
			return false;
		ces_renew(memory, timing, budget, packet);
	}
	if (!ces_is_marked(ces_declared_slot(memory, timing, key, pattern, number - 1))) {
		number = present - 1;
		if (!ces_is_marked(ces_declared_slot(memory, timing, key, pattern, number - 1))) {
			number = present - timing->schedule.behind;
			if (!ces_is_marked(
				    ces_declared_slot(memory, timing, key, pattern, number - 1)))
				return false;
		}
	}
	return ces_use(ces_declared_slot(memory, timing, key, pattern, number), packet);
}

INLINE bool ces_use_learnt_slot(rbf_memory memory, const struct ces_timing *timing,
				struct ces_packet *packet)
{
	__u64 paces = ces_paces(memory, timing, packet->key, ces_epoch(timing, packet));

	if (!paces)
		return false;
	ces_set_pace(timing, packet, lowest_slot(paces));
	return !ces_needs_measuring(timing, packet) &&
	       ces_use(ces_learnt_slot(memory, timing, packet->key,
				       ces_first_slot(timing, packet) * packet->period_ns),
		       packet);
}

/* In line, and a row of calls: Linux 6.1 has no stack for another level of them. */
INLINE enum ces_verdict ces_judge_by_schedule(rbf_memory memory, const struct ces_timing *timing,
					      struct ces_budget *budget, struct ces_packet *packet)
{
	if (likely(packet->period_ns ? ces_use_declared_slot(memory, timing, budget, packet)
				     : ces_use_learnt_slot(memory, timing, packet)))
		return ces_budget_spend(budget, packet, ces_booked_depth(timing)) ? CES_PRIORITY
										  : CES_OVER_BUDGET;

	bool learnt = !timing->terms.period_ns, measures = false;

	if (!ces_recall(memory, timing, packet->key, ces_epoch(timing, packet))) {
		measures = learnt && ces_is_watched(packet, ces_epoch(timing, packet) - 1);

		__u64 verdict = ces_admit(memory, timing, budget, packet,
					  measures ? ces_measure(memory, timing, packet) : 0);

		if (verdict != CES_VERDICT_COUNT)
			return verdict;
	}
	packet->verdict = CES_TOO_SOON;
	if (learnt && !measures) {
		if (ces_has_used(memory, timing, packet, ces_present_slot(packet)))
			ces_speed_up(memory, timing, budget, packet,
				     ces_measure(memory, timing, packet));
		else if (ces_needs_measuring(timing, packet))
			ces_measure(memory, timing, packet);
	}

	__u64 number = ces_next_slot(memory, timing, packet, ces_first_slot(timing, packet));
	__u64 verdict = ces_keep_schedule(memory, timing, budget, packet, number);

	return verdict == CES_TOO_SOON ? packet->verdict : verdict;
}

INLINE enum ces_verdict ces_judge(rbf_memory memory, const struct ces_timing *timing,
				  struct ces_budget *budget, struct ces_packet *packet)
{
	packet->period_ns = timing->terms.period_ns;
	if (timing->terms.size && packet->payload > timing->terms.size)
		packet->verdict = CES_OVERSIZE;
	else if (timing->terms.strict)
		packet->verdict = ces_judge_strictly(memory, timing, budget, packet);
	else
		packet->verdict = ces_judge_by_schedule(memory, timing, budget, packet);

	const struct ces_ledger *ledger = ces_ledger(memory, timing);

	/* The verdicts from CES_REFUSED on are not the flow's doing. */
	if ((packet->verdict != CES_PRIORITY && packet->verdict < CES_REFUSED) ||
	    (ledger && ledger->sample_key == packet->key))
		ces_sample(memory, timing, packet);
	return packet->verdict;
}
