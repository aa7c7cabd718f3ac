// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * Counting a packet in its flow's counter.
 *
 * No CPU ever waits. A counter's guard word says who is in it: any number may add to its record at
 * once, or one may hold it to replace the record. A packet that meets a held counter goes up the
 * queue as a record of its own. The exporter never enters: it copies the record and sets
 * GUARD_EXPORTED if the guard is still as it was, so it can die at any point.
 */
#pragma once

#include "include/flow/visit.h"

#define GUARD_USER 1ULL
#define GUARD_USERS 0xffffULL
#define GUARD_HELD (1ULL << 16)
#define GUARD_EXPORTED (1ULL << 17) /* the record is closed; the next packet starts another */
#define GUARD_VERSION (1ULL << 18)  /* added by each who leaves */

enum flow_counted {
	FLOW_UNCOUNTED,
	FLOW_COUNTED_INEXACT,
	FLOW_COUNTED_EXACT,
	FLOW_NOT_HERE,
};

INLINE enum flow_counted counted_in(const struct flow_record *record)
{
	return record->exact ? FLOW_COUNTED_EXACT : FLOW_COUNTED_INEXACT;
}

INLINE bool guard_swap(struct flow_counter *counter, __u64 expected, __u64 wanted)
{
	return __sync_val_compare_and_swap(&counter->guard, expected, wanted) == expected;
}

/* `guard` is as it was before GUARD_HELD was set. */
INLINE void counter_release(struct flow_counter *counter, __u64 guard)
{
	flow_add(&counter->guard, GUARD_VERSION - GUARD_HELD - (guard & GUARD_EXPORTED));
}

INLINE void record_add(struct flow_record *record, const struct flow_record *more)
{
	flow_add(&record->packets, more->packets);
	flow_add(&record->bytes, more->bytes);
	if (more->tcp_flags & ~record->tcp_flags)
		__sync_fetch_and_or(&record->tcp_flags, more->tcp_flags);
	if (more->last_ns > record->last_ns)
		record->last_ns = more->last_ns;
	if (more->first_ns < record->first_ns)
		record->first_ns = more->first_ns;
}

/* Keeps the books for a record that is overwritten though the queue did not take it. */
INLINE void record_lose(struct flow_visit *visit, const struct flow_record *record)
{
	struct flow_totals *totals = FLOW_AT(visit, totals, 0);
	struct flow_state *state = FLOW_AT(visit, state, 0);

	if (!totals || !state)
		return;
	if (record->exported) {
		flow_add(&state->released_packets, record->packets);
		return;
	}
	totals->lost_records++;
	totals->uncounted_packets += record->packets;
	totals->uncounted_bytes += record->bytes;
	flow_extend(visit, &state->pressed_until_ns);
	flow_extend(visit, &state->blind_until_ns);
}

/* Ends a held record and starts the next with this packet. With the queue full, it runs on. */
INLINE void counter_renew(struct flow_visit *visit, struct flow_counter *counter, __u32 number,
			  __u64 guard, enum flow_end end)
{
	struct flow_record *record = &counter->record;
	struct flow_link *link = FLOW_AT(visit, links, number);

	if (!link)
		return;
	record->end = end;
	record->exported = guard & GUARD_EXPORTED;

	bool queued = flow_enqueue(visit, record, link);

	if (!queued && record->exported)
		record_lose(visit, record);
	if (queued || record->exported) {
		*record = visit->record;
		*link = visit->link;
	} else {
		record_add(record, &visit->record);
	}
}

INLINE enum flow_counted count_aside(struct flow_visit *visit)
{
	visit->record.end = FLOW_END_FORCED;
	return flow_enqueue(visit, &visit->record, &visit->link) ? FLOW_COUNTED_EXACT
								 : FLOW_UNCOUNTED;
}

/* The caller is among the counter's users; `guard` is as it was before that. */
INLINE enum flow_counted count_inside(struct flow_visit *visit, struct flow_counter *counter,
				      __u32 number, __u64 guard)
{
	struct flow_record *record = &counter->record;
	enum flow_end end = FLOW_END_NONE;

	if (unlikely(guard & GUARD_HELD))
		return count_aside(visit);
	if (!flow_key_equal(&record->key, &visit->record.key))
		return FLOW_NOT_HERE;
	if (FLOW_PARAM(visit, exporting))
		end = flow_timeout(record, flow_now(visit), FLOW_PARAM(visit, idle_ns),
				   FLOW_PARAM(visit, active_ns));

	if (unlikely(end || guard & GUARD_EXPORTED) && !(guard & GUARD_USERS) &&
	    guard_swap(counter, guard + GUARD_USER, guard + GUARD_USER + GUARD_HELD)) {
		counter_renew(visit, counter, number, guard, end);
		counter_release(counter, guard);
	} else if (guard & GUARD_EXPORTED) {
		return count_aside(visit);
	} else {
		record_add(record, &visit->record);
	}
	return counted_in(record);
}

INLINE enum flow_counted count_in(struct flow_visit *visit, struct flow_counter *counter,
				  __u32 number)
{
	/* A counter spans up to three cache lines. After the atomic add, they would miss in turn.
	 */
	(void)READ_ONCE(counter->record.packets);
	(void)READ_ONCE(counter->known_as);

	__u64 guard = flow_add(&counter->guard, GUARD_USER);
	enum flow_counted result = count_inside(visit, counter, number, guard);

	flow_add(&counter->guard, GUARD_VERSION - GUARD_USER);
	return result;
}

FLOW_STEP int flow_count_at(struct flow_visit *visit, __u32 number)
{
	if (!FLOW_CAN_STEP(visit))
		return FLOW_NOT_HERE;

	struct flow_counter *counter = FLOW_AT(visit, counters, number);

	return counter ? count_in(visit, counter, number) : FLOW_NOT_HERE;
}

INLINE __u32 index_bucket(const struct flow_visit *visit)
{
	return hash_reduce(visit->hash, FLOW_INDEX_BUCKETS(FLOW_PARAM(visit, max_flows)));
}

/* Never 0, which is an empty cell. */
INLINE __u32 index_check(const struct flow_visit *visit)
{
	return (__u8)visit->hash | 1;
}

/* The first counter that the index offers, which is nearly always the flow's own; or none. */
INLINE __u32 index_guess(struct flow_visit *visit)
{
	const struct flow_bucket *bucket = FLOW_AT(visit, index, index_bucket(visit));
	__u32 check = index_check(visit);

	for (int i = 0; bucket && i < FLOW_BUCKET_CELLS; i++) {
		__u32 cell = READ_ONCE(bucket->cells[i]);

		if (cell >> FLOW_COUNTER_BITS == check)
			return cell & (FLOW_MAX_COUNTERS - 1);
	}
	return FLOW_MAX_COUNTERS;
}

/* Counts the packet if its flow has a counter, and else answers FLOW_NOT_HERE. */
INLINE enum flow_counted flow_count(struct flow_visit *visit)
{
	const struct flow_bucket *bucket = FLOW_AT(visit, index, index_bucket(visit));
	__u32 check = index_check(visit);

	for (int i = 0; bucket && i < FLOW_BUCKET_CELLS; i++) {
		__u32 cell = READ_ONCE(bucket->cells[i]);

		if (cell >> FLOW_COUNTER_BITS != check)
			continue;

		int result = flow_count_at(visit, cell & (FLOW_MAX_COUNTERS - 1));

		if (result != FLOW_NOT_HERE)
			return result;
	}
	return FLOW_NOT_HERE;
}
