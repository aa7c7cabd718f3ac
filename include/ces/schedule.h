// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * A flow's schedule. Time is cut into slots of one period, and each packet uses up its flow's next
 * slot: one in the past if the flow has fallen behind, one in the future if it sends a burst. A
 * packet that finds none within reach is too soon. As no slot is used twice, the rate holds.
 *
 * The used slots are marks in a ring of filters, the paper's MSBF. A false positive only makes a
 * flow skip a slot.
 */
#pragma once

#include "include/ces/place.h"

/* Flows of all learnt periods share filters, which then stand for a stretch of time each. */
#define CES_LEARNT_FILTER_SHIFT 26
#define CES_SEARCH_STEPS 28 /* twice the logarithm of the longest reach */
#define CES_SLOT_ATTEMPTS 4
/* One slot in this many can be used twice by a flow that is ahead, or it would stay there. */
#define CES_SLACK 32
#define CES_SECOND_USE(key) (~(key))

INLINE struct ces_mark ces_mark_in(rbf_memory memory, const struct ces_schedule *schedule,
				   __u64 filter, __u64 hash, __u64 pattern)
{
	return ces_mark_at(memory,
			   schedule->offset + filter % schedule->filters * schedule->words +
				   hash_reduce(hash, schedule->words),
			   filter, pattern);
}

/* Each slot has a filter, and a multiplier that gives a flow other neighbours there. */
INLINE struct ces_mark ces_declared_slot(rbf_memory memory, const struct ces_timing *timing,
					 __u64 key, __u64 pattern, __u64 number)
{
	return ces_mark_in(memory, &timing->schedule, number, key * (number * GOLDEN_RATIO | 1),
			   pattern);
}

/* A flow may have many slots in one filter, so each has a pattern of its own. */
INLINE struct ces_mark ces_learnt_slot(rbf_memory memory, const struct ces_timing *timing,
				       __u64 key, __u64 start)
{
	__u64 hash = hash_mix(key + start);

	return ces_mark_in(memory, &timing->schedule, start >> CES_LEARNT_FILTER_SHIFT, hash,
			   ces_pattern(hash));
}

INLINE struct ces_mark ces_slot(rbf_memory memory, const struct ces_timing *timing,
				const struct ces_packet *packet, __u64 key, __u64 number)
{
	if (timing->terms.period_ns)
		return ces_declared_slot(memory, timing, key, ces_pattern(key), number);
	return ces_learnt_slot(memory, timing, key, number * packet->period_ns);
}

/* False if it was used already. */
INLINE bool ces_use(struct ces_mark slot, struct ces_packet *packet)
{
	int outcome = ces_set_mark(slot);

	packet->lost_reservation = outcome >= RBF_LOST;
	return outcome;
}

/* The two for the packet's own flow, where a call may be spent. */

RBF_FUNCTION int ces_has_used(rbf_memory memory, const struct ces_timing *timing,
			      const struct ces_packet *packet, __u64 number)
{
	return timing && packet &&
	       ces_is_marked(ces_slot(memory, timing, packet, packet->key, number));
}

RBF_FUNCTION int ces_use_slot(rbf_memory memory, const struct ces_timing *timing,
			      struct ces_packet *packet, __u64 key, __u64 number)
{
	return timing && packet && ces_use(ces_slot(memory, timing, packet, key, number), packet);
}

INLINE __u64 ces_present_slot(const struct ces_packet *packet)
{
	return packet->now / packet->period_ns;
}

INLINE __u64 ces_first_slot(const struct ces_timing *timing, const struct ces_packet *packet)
{
	if (timing->terms.period_ns)
		return ces_present_slot(packet) - timing->schedule.behind;
	return (packet->now - timing->schedule.behind) / packet->period_ns;
}

INLINE __u64 ces_last_slot(const struct ces_timing *timing, const struct ces_packet *packet)
{
	const struct ces_schedule *schedule = &timing->schedule;
	__u64 period = packet->period_ns;
	__u64 last = (packet->now + ces_tolerance(&timing->terms, period)) / period;

	if (timing->terms.period_ns)
		return last + schedule->ahead;

	__u64 burst = schedule->burst - 1, most = schedule->ahead / period;

	return last + (burst < most ? burst : most);
}

/*
 * The slot after the flow's latest, from `first` to one past the last within reach. The search
 * widens from where that usually is, and then halves. A learnt pace is faster than its flow, which
 * is therefore as far behind as it may be.
 */
RBF_FUNCTION __u64 ces_next_slot(rbf_memory memory, const struct ces_timing *timing,
				 const struct ces_packet *packet, __u64 first)
{
	if (!timing || !packet)
		return 0;

	__u64 key = packet->key, used = first - 1, free = ces_last_slot(timing, packet) + 1;
	__u64 number = timing->terms.period_ns ? ces_present_slot(packet) : first;

	RBF_ROLLED
	for (int i = 0; i < CES_SEARCH_STEPS && free - used > 1; i++) {
		if (ces_is_marked(ces_slot(memory, timing, packet, key, number))) {
			used = number;
			number += lesser(1ULL << i, (free - used) / 2);
		} else {
			free = number;
			number -= lesser(1ULL << i, (free - used) / 2);
		}
	}
	return free;
}

/*
 * Whether the packet may use a slot that the next one will use again. Besides the slack, a short
 * packet may as often as it is short, so that the tail of a split frame costs only its bytes.
 */
INLINE bool ces_may_share(const struct ces_timing *timing, const struct ces_packet *packet,
			  __u64 number)
{
	__u64 draw = (packet->key + ces_present_slot(packet)) * GOLDEN_RATIO;

	return number % CES_SLACK == 0 ||
	       hash_reduce(draw, ces_full_length(&timing->terms, packet)) >= packet->length;
}

/* A flow of a declared size is within its booking, and an epoch holds its burst or its catch-up. */
INLINE __u64 ces_booked_depth(const struct ces_timing *timing)
{
	return timing->terms.size ? 2ULL << timing->epoch_shift : CES_UNSIZED_DEPTH;
}

/* Uses the slot `number`, or the next if another CPU was quicker. */
RBF_FUNCTION __u64 ces_keep_schedule(rbf_memory memory, const struct ces_timing *timing,
				     struct ces_budget *budget, struct ces_packet *packet,
				     __u64 number)
{
	if (!timing || !budget || !packet)
		return CES_REFUSED;

	__u64 last = ces_last_slot(timing, packet);

	if (number > last)
		return CES_TOO_SOON;
	if (number > ces_present_slot(packet) && ces_may_share(timing, packet, number) &&
	    ces_use_slot(memory, timing, packet, CES_SECOND_USE(packet->key), number) &&
	    ces_budget_spend(budget, packet, CES_UNBOOKED_DEPTH))
		return CES_PRIORITY;

	RBF_ROLLED
	for (int i = 0; i < CES_SLOT_ATTEMPTS && number <= last; i++, number++)
		if (ces_use_slot(memory, timing, packet, packet->key, number))
			return ces_budget_spend(budget, packet, ces_booked_depth(timing))
				       ? CES_PRIORITY
				       : CES_OVER_BUDGET;
	return CES_TOO_SOON;
}
