// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * Which flows have a place. The history filter holds a flow once in each epoch, in the hash group
 * of its pace, which is the class of its learnt period. A declared period needs only a mark.
 *
 * A flow's first packet is only noted, and its second books the place. So RTCP reports, or a flood
 * that never repeats a port, take no flow's place.
 */
#pragma once

#include "include/ces/ledger.h"
#include "include/ces/mark.h"

#define CES_HISTORY_WORDS 2
#define CES_NEWCOMER(key) (~(key))
/* First packets that may come together, beyond two for each declared flow. */
#define CES_SPARE_WELCOMES 64
/* They are paid for at one in this time for each declared flow, or at the rate of a single flow. */
#define CES_WELCOME_NS (125 * NS_PER_MS)
#define CES_LEARNT_WELCOME_NS (20 * NS_PER_MS)

/* Four paces to an octave, from 66 us to 67 ms. */
#define CES_SLOWEST_PACE 40
#define CES_PACE_SHIFT 14
#define CES_PACE_NS(pace) ((4ULL + (pace) % 4) << (CES_PACE_SHIFT + (pace) / 4))

INLINE __u64 ces_period_at(const struct ces_terms *terms, __u32 pace)
{
	if (terms->period_ns)
		return terms->period_ns;
	return CES_PACE_NS(pace) > terms->min_period_ns ? CES_PACE_NS(pace) : terms->min_period_ns;
}

/* The slowest that is faster than a measured period by a sixteenth or more. */
INLINE __u32 ces_pace_for(__u64 period)
{
	__u64 units = (period - period / 16) >> CES_PACE_SHIFT, octave = highest_bit(units >> 2);
	__u64 pace = octave * 4 + (units >> octave) % 4;

	return pace < CES_SLOWEST_PACE ? pace : CES_SLOWEST_PACE;
}

INLINE __u64 ces_epoch(const struct ces_timing *timing, const struct ces_packet *packet)
{
	return packet->now >> timing->epoch_shift;
}

/* The frame that the packet would be at the declared size. */
INLINE __u64 ces_full_length(const struct ces_terms *terms, const struct ces_packet *packet)
{
	return packet->length + (terms->size ? terms->size - packet->payload : 0);
}

INLINE __u64 ces_rate(const struct ces_timing *timing, const struct ces_packet *packet,
		      __u64 period)
{
	return ces_full_length(&timing->terms, packet) * NS_PER_S / period;
}

INLINE struct ces_mark ces_history_mark(rbf_memory memory, const struct ces_timing *timing,
					__u64 hash, __u64 pattern, __u64 epoch)
{
	const struct rbf *history = &timing->history;

	return ces_mark_at(memory,
			   history->offset + RBF_BLOCK_WORDS +
				   hash_reduce(hash, history->rows) * 2 + epoch % 2,
			   epoch, pattern);
}

/* A bit for each pace at which the history has the key. */
INLINE __u64 ces_paces(rbf_memory memory, const struct ces_timing *timing, __u64 hash, __u64 epoch)
{
	struct rbf_key key;

	if (timing->terms.period_ns)
		return ces_is_marked(
			ces_history_mark(memory, timing, hash, ces_pattern(hash), epoch));
	if (!rbf_locate(memory, &timing->history, hash, CES_HISTORY_WORDS, &key))
		return 0;
	return rbf_groups(&key, &(struct rbf_place){ .epoch = epoch }) &
	       ((2ULL << CES_SLOWEST_PACE) - 1);
}

/* The same, where a call may be spent. */
RBF_FUNCTION __u64 ces_recall(rbf_memory memory, const struct ces_timing *timing, __u64 hash,
			      __u64 epoch)
{
	return timing ? ces_paces(memory, timing, hash, epoch) : 0;
}

/* False if it was there already, as when another CPU has just recorded it. */
RBF_FUNCTION int ces_record(rbf_memory memory, const struct ces_timing *timing, __u64 hash,
			    __u64 epoch, __u32 pace)
{
	struct rbf_key key;

	if (!timing)
		return false;
	if (timing->terms.period_ns)
		return ces_set_mark(
			ces_history_mark(memory, timing, hash, ces_pattern(hash), epoch));
	return rbf_locate(memory, &timing->history, hash, CES_HISTORY_WORDS, &key) &&
	       rbf_insert(memory, &timing->history, &key, (struct rbf_place){ epoch, pace });
}

/* Renews the place that the flow had in the last epoch, at `packet->pace`. */
RBF_FUNCTION int ces_renew(rbf_memory memory, const struct ces_timing *timing,
			   struct ces_budget *budget, const struct ces_packet *packet)
{
	struct ces_ledger *ledger = timing && packet ? ces_ledger(memory, timing) : NULL;

	if (!ledger ||
	    !ces_record(memory, timing, packet->key, ces_epoch(timing, packet), packet->pace))
		return 0;

	__u64 next = ces_epoch(timing, packet) + 1;
	__u64 period = ces_period_at(&timing->terms, packet->pace);

	CES_TALLY_ADD(ledger->flows, next, 1);
	CES_TALLY_ADD(ledger->packets, next, NS_PER_S / period);
	return ces_budget_extend(budget, packet->now, timing->epoch_shift,
				 ces_rate(timing, packet, period), true);
}

/* Books a place at `packet->pace`: a new one, or in exchange for one at the period `former`. */
RBF_FUNCTION __u64 ces_book(rbf_memory memory, const struct ces_timing *timing,
			    struct ces_budget *budget, const struct ces_packet *packet,
			    __u64 former)
{
	struct ces_ledger *ledger = timing && packet ? ces_ledger(memory, timing) : NULL;

	if (!ledger)
		return CES_REFUSED;

	__u64 epoch = ces_epoch(timing, packet);
	__u64 period = ces_period_at(&timing->terms, packet->pace);
	__u64 rate =
		ces_rate(timing, packet, period) - (former ? ces_rate(timing, packet, former) : 0);
	__u64 packets = NS_PER_S / period - (former ? NS_PER_S / former : 0);

	if (CES_TALLY(ledger->flows, epoch) + !former > (timing->terms.flows ?: timing->room) ||
	    (timing->most_packets &&
	     CES_TALLY(ledger->packets, epoch) + packets > timing->most_packets))
		return CES_CROWDED;
	if (!ces_budget_join(budget, packet->limit, packet->now, rate))
		return CES_REFUSED;
	RBF_ROLLED
	for (int i = 0; i < 2; i++) {
		CES_TALLY_ADD(ledger->flows, epoch + i, !former);
		CES_TALLY_ADD(ledger->packets, epoch + i, packets);
	}
	ces_record(memory, timing, packet->key, epoch, packet->pace);
	ces_budget_extend(budget, packet->now, timing->epoch_shift, rate, false);
	return CES_PRIORITY;
}

/* Notes a flow that has no place, unless a flood of such would fill the history. */
RBF_FUNCTION int ces_note_newcomer(rbf_memory memory, const struct ces_timing *timing,
				   const struct ces_packet *packet)
{
	struct ces_ledger *ledger = timing && packet ? ces_ledger(memory, timing) : NULL;

	if (!ledger)
		return false;

	__u64 epoch = ces_epoch(timing, packet);

	if (CES_TALLY(ledger->newcomers, epoch) >= timing->room)
		return false;
	if (ces_record(memory, timing, CES_NEWCOMER(packet->key), epoch, 0))
		CES_TALLY_ADD(ledger->newcomers, epoch, 1);
	return true;
}

/* Whether a first packet may have priority. Together they stay within the declared rate. */
RBF_FUNCTION int ces_welcome(rbf_memory memory, const struct ces_timing *timing,
			     const struct ces_packet *packet)
{
	struct ces_ledger *ledger = timing && packet ? ces_ledger(memory, timing) : NULL;

	if (!ledger)
		return false;

	__u64 flows = timing->terms.flows ?: 1,
	      period = timing->terms.period_ns ?: CES_LEARNT_WELCOME_NS;
	__u64 cost = lesser(period, (period > CES_WELCOME_NS ? period : CES_WELCOME_NS) / flows);

	return ces_pay(&ledger->welcomed_until, packet->now, cost,
		       (2 * flows + CES_SPARE_WELCOMES) * cost);
}
