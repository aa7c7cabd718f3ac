// SPDX-License-Identifier: GPL-2.0-or-later
/* Learning a flow's period from the slots in which the history filter has it. */
#pragma once

#include "include/ces/ces.h"

/*
 * Each scale has slots a tenth of the last one's, and takes the periods of at least
 * CES_SCALE_FLOOR of them. The finest takes all the rest.
 */
#define CES_COARSEST_SLOT_NS NS_PER_MS
#define CES_SCALE_RATIO 10
#define CES_SCALE_FLOOR 15
#define CES_SCALE_OVERLAP 12 /* a flow that is there already may stay down to this */
#define CES_SCALE_DOUBT 9    /* below this, the period may be a multiple of the true one */
#define CES_SCALE_CEILING 165
/* Arrivals closer than this many slots are recorded as one, or a fast flow would fill its words. */
#define CES_ARRIVAL_SPACING 6

#define CES_GAPS 7
#define CES_GAP_BITS 9
#define CES_GAP_MASK ((1 << CES_GAP_BITS) - 1)
#define CES_VOTING_GAPS 5
#define CES_GAP_STEPS (CES_GAPS + 9) /* and a step for each filter of the window */
#define CES_SLOT_PARTS 16	     /* periods are reckoned in these parts of a slot */

#define CES_LATEST_GAP_SHIFT ((CES_GAPS - 1) * CES_GAP_BITS)

/* The gaps between `now` and the key's last arrivals, the latest highest. A gap of 0 ends them. */
RBF_FUNCTION __u64 ces_recent_gaps(rbf_memory memory, const struct rbf *arrivals, __u64 hash,
				   __u64 now)
{
	struct rbf_key key;

	if (!arrivals || !rbf_locate(memory, arrivals, hash, RBF_MAX_WORDS, &key))
		return 0;

	struct rbf_cursor cursor = rbf_cursor_at(arrivals, now - rbf_window_slots(arrivals), now);
	__u64 gaps = 0, found = 0, later = now;

	for (int step = 0; step < CES_GAP_STEPS && !(gaps >> CES_LATEST_GAP_SHIFT); step++) {
		if (found) {
			__u64 bit = highest_bit(found), gap = later - cursor.base - bit;

			/* An arrival in this very slot counts as a gap of 1. */
			gaps = gaps << CES_GAP_BITS | (gap + is_less(gap, 1));
			found ^= 1ULL << bit;
			later = cursor.base + bit;
		} else if (rbf_cursor_done(&cursor)) {
			break;
		} else {
			found = rbf_cursor_step(arrivals, &key, &cursor);
		}
	}
	return gaps << (CES_LATEST_GAP_SHIFT - highest_bit(gaps) / CES_GAP_BITS * CES_GAP_BITS);
}

/* The barrier keeps clang from unpacking them all onto the stack. */
INLINE __u64 ces_gap(__u64 gaps, int index)
{
	KEEP_BOUND(gaps);
	return gaps >> (CES_LATEST_GAP_SHIFT - index * CES_GAP_BITS) & CES_GAP_MASK;
}

/* The lower median of the `count` latest gaps. */
INLINE __u64 ces_median_gap(__u64 gaps, __u64 count)
{
	__u64 median = 0, wanted = CES_VOTING_GAPS - count + (count - 1) / 2;

	for (int i = 0; i < CES_VOTING_GAPS; i++) {
		__u64 rank = 0;

#pragma GCC unroll 5
		for (int j = 0; j < CES_VOTING_GAPS; j++)
			rank += is_less(ces_gap(gaps, j) * 8 + j, ces_gap(gaps, i) * 8 + i);
		median += ces_gap(gaps, i) * is_less(rank ^ wanted, 1);
	}
	return median;
}

INLINE __u64 is_between(__u64 value, __u64 low, __u64 high)
{
	return is_less(low, value) & is_less(value, high);
}

/* The mean of the latest four gaps if they are long and short by turns, in CES_SLOT_PARTS; or 0. */
INLINE __u64 ces_alternating_period(__u64 gaps)
{
	__u64 a = ces_gap(gaps, 0), b = ces_gap(gaps, 1), c = ces_gap(gaps, 2),
	      d = ces_gap(gaps, 3);
	__u64 repeat = is_between(c * 4, a * 3, a * 5) & is_between(d * 4, b * 3, b * 5);
	__u64 differ = 1 - is_between((a + c) * 6, (b + d) * 4, (b + d) * 9);

	return (a + b + c + d) * (CES_SLOT_PARTS / 4) * (repeat & differ);
}

/*
 * The period in CES_SLOT_PARTS, or 0. The median passes over losses and pauses, and the mean of the
 * gaps near it cancels jitter. It takes two gaps, and most of the latest five, to agree.
 */
RBF_FUNCTION __u64 ces_period_of(__u64 gaps)
{
	__u64 count = 0, sum = 0, near = 0, agreeing = 0;

	for (int i = 0; i < CES_VOTING_GAPS; i++)
		count += is_less(0, ces_gap(gaps, i));
	if (count < 2)
		return 0;
	if (ces_alternating_period(gaps))
		return ces_alternating_period(gaps);

	__u64 median = ces_median_gap(gaps, count);

	for (int i = 0; i < CES_GAPS; i++) {
		__u64 counts = is_between(ces_gap(gaps, i) * 8, median * 3, median * 13);

		sum += ces_gap(gaps, i) * counts;
		near += counts;
	}

	__u64 period = near ? sum * CES_SLOT_PARTS / near : 0;

	for (int i = 0; i < CES_VOTING_GAPS; i++)
		agreeing +=
			is_between(ces_gap(gaps, i) * CES_SLOT_PARTS * 16, period * 9, period * 23);
	return agreeing >= 2 && agreeing * 2 > count ? period : 0;
}

/* Records the arrival at one scale, and returns the period in ns if its window shows one. */
INLINE __u64 ces_learn(rbf_memory memory, const struct rbf *arrivals, __u64 key, __u64 now)
{
	__u64 slot = rbf_slot(arrivals, now), gaps = ces_recent_gaps(memory, arrivals, key, slot);

	if (!gaps || ces_gap(gaps, 0) >= CES_ARRIVAL_SPACING)
		rbf_add(memory, arrivals, key, slot);

	__u64 period = ces_period_of(gaps);

	if (period > CES_SCALE_CEILING * CES_SLOT_PARTS)
		return 0;
	return period * arrivals->slot_ns / CES_SLOT_PARTS;
}

/* With some slack, as a learnt period is only measured. */
INLINE bool ces_period_allowed(const struct ces_terms *terms, __u64 period)
{
	__u64 least = terms->min_period_ns ? terms->min_period_ns : CES_MIN_PERIOD;

	return period >= least - least / 5 &&
	       period <= CES_MAX_LEARNT_PERIOD + CES_MAX_LEARNT_PERIOD / 10;
}

/*
 * Records the arrival, and returns the period at the coarsest scale that suits it, or 0. Near a
 * border, the finer scale's window may be too short for uneven gaps, and the coarser one's stands.
 */
RBF_FUNCTION __u64 ces_measure(rbf_memory memory, const struct ces_timing *timing,
			       const struct ces_packet *packet)
{
	__u64 period = 0;

	if (!timing || !packet)
		return 0;

	RBF_ROLLED
	for (int i = 0; i < CES_SCALES; i++) {
		const struct rbf *arrivals = &timing->scales[i].arrivals;
		__u64 found = ces_learn(memory, arrivals, packet->key, packet->now);

		if (found >= CES_SCALE_DOUBT * arrivals->slot_ns)
			period = found;
		if (found >= CES_SCALE_FLOOR * arrivals->slot_ns)
			break;
	}
	return ces_period_allowed(&timing->terms, period) ? period : 0;
}
