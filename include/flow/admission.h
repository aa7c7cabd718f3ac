// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * Which flows get a counter.
 *
 * A flow takes one that was never used, or else one whose flow is idle. If there is neither, each
 * of its later packets has a small chance to displace a weak flow: a scan of single packets
 * displaces nobody, and a heavy flow is in after a few packets. A record that leaves its counter
 * goes up the queue, so its counts are kept.
 */
#pragma once

#include "include/flow/counters.h"
#include "include/flow/hierarchy.h"

/* Counters are drawn at random, a group at a time: one while the table is crowded, else many. */
#define ADMISSION_GROUP 8
#define ADMISSION_GROUPS 32
/* A packet displaces a flow once in this many times, and more rarely a flow that is worth more. */
#define ADMISSION_ODDS 8
#define ADMISSION_WORTH_PER_ODDS 8

#define WORTH_IDLE 0
#define WORTH_MOST 0xffffffffU
#define WORTH_HALF_LIFE_SHIFT 30

/* Its packets, halved for about each second that it has been quiet. */
INLINE __u32 record_worth(const struct flow_visit *visit, const struct flow_record *record)
{
	__u64 quiet_ns = flow_elapsed(record->last_ns, flow_now(visit));
	__u64 halvings = quiet_ns >> WORTH_HALF_LIFE_SHIFT;
	__u64 worth = 1 + (halvings < 64 ? record->packets >> halvings : 0);

	if (quiet_ns >= FLOW_PARAM(visit, idle_ns))
		return WORTH_IDLE;
	return worth < WORTH_MOST ? worth : WORTH_MOST;
}

FLOW_STEP int flow_weigh_counter(struct flow_visit *visit, __u32 number)
{
	if (!FLOW_CAN_STEP(visit))
		return 0;

	const struct flow_counter *counter = FLOW_AT(visit, counters, number);
	__u32 worth = counter ? record_worth(visit, &counter->record) : WORTH_MOST;

	if (worth < visit->victim_worth) {
		visit->victim = number;
		visit->victim_worth = worth;
	}
	return 0;
}

/* Makes the least worthy of the next group the victim, unless the present one is worth less. */
FLOW_STEP int flow_weigh_group(struct flow_visit *visit)
{
	if (!FLOW_CAN_STEP(visit) || !FLOW_PARAM(visit, max_flows))
		return 0;

	struct flow_state *state = FLOW_AT(visit, state, 0);

	if (!state)
		return 0;

	__u64 draws = flow_add(&state->draws, ADMISSION_GROUP);

	for (int i = 0; i < ADMISSION_GROUP && visit->victim_worth != WORTH_IDLE; i++)
		flow_weigh_counter(visit,
				   hash_reduce(hash_mix(draws + i), FLOW_PARAM(visit, max_flows)));
	return 0;
}

INLINE void index_remove(struct flow_visit *visit, struct flow_counter *counter)
{
	__u32 cell = counter->cell - 1;
	struct flow_bucket *bucket =
		counter->cell ? FLOW_AT(visit, index, cell / FLOW_BUCKET_CELLS) : NULL;

	if (bucket)
		WRITE_ONCE(bucket->cells[cell % FLOW_BUCKET_CELLS], 0);
	counter->cell = 0;
}

/* Two CPUs may each give one new flow a counter. Both records are right, and readers add them. */
INLINE void index_insert(struct flow_visit *visit, struct flow_counter *counter, __u32 number)
{
	struct flow_bucket *bucket = FLOW_AT(visit, index, index_bucket(visit));
	__u32 cell = index_check(visit) << FLOW_COUNTER_BITS | number;

	for (int i = 0; bucket && i < FLOW_BUCKET_CELLS; i++) {
		if (!bucket->cells[i] && !__sync_val_compare_and_swap(&bucket->cells[i], 0, cell)) {
			counter->cell = index_bucket(visit) * FLOW_BUCKET_CELLS + i + 1;
			return;
		}
	}
}

/* An inexact flow has been listed before, so a queue that is nearly full is kept for new ones. */
INLINE void counter_vacate(struct flow_visit *visit, struct flow_record *record,
			   const struct flow_link *link, __u64 guard)
{
	bool displaced = record_worth(visit, record) != WORTH_IDLE;
	bool dispensable = displaced && !record->exact && flow_queue_is_tight(visit);

	record->exported = guard & GUARD_EXPORTED;
	record->end = displaced ? FLOW_END_NO_ROOM : FLOW_END_IDLE;
	if (displaced) {
		record->exact = false;
		FLOW_TALLY(visit, displaced_flows, 1);
	}
	if (dispensable || !flow_enqueue(visit, record, link))
		record_lose(visit, record);
}

/* Starts the visit's record in its victim's counter; false if another CPU is in there. */
FLOW_STEP int flow_take_counter(struct flow_visit *visit)
{
	if (!FLOW_CAN_STEP(visit))
		return false;

	struct flow_counter *counter = FLOW_AT(visit, counters, visit->victim);
	struct flow_link *link = FLOW_AT(visit, links, visit->victim);
	__u64 guard = counter ? READ_ONCE(counter->guard) : 0;

	if (!counter || !link || guard & (GUARD_USERS | GUARD_HELD) ||
	    !guard_swap(counter, guard, guard + GUARD_HELD))
		return false;
	if (counter->record.packets)
		counter_vacate(visit, &counter->record, link, guard);
	index_remove(visit, counter);
	counter->record = visit->record;
	counter->known_as = 0;
	*link = visit->link;
	index_insert(visit, counter, visit->victim);
	counter_release(counter, guard);
	return true;
}

/* Leaves a victim in the visit: one that is unused or idle, or else the weakest that it met. */
INLINE void choose_victim(struct flow_visit *visit, struct flow_state *state)
{
	__u64 max_flows = FLOW_PARAM(visit, max_flows), number = READ_ONCE(state->counters_taken);

	if (number < max_flows)
		number = flow_add(&state->counters_taken, 1);
	visit->victim = number < max_flows ? number : 0;
	visit->victim_worth = number < max_flows ? WORTH_IDLE : WORTH_MOST;

	__u64 crowded = READ_ONCE(state->crowded);

	for (int i = 0; i < ADMISSION_GROUPS && visit->victim_worth != WORTH_IDLE; i++) {
		flow_weigh_group(visit);
		if (crowded)
			break;
	}
	WRITE_ONCE(state->crowded, visit->victim_worth != WORTH_IDLE);
}

/* Whether packets of this flow may have gone without a counter of late. */
INLINE bool may_have_missed(struct flow_visit *visit, const struct flow_state *state)
{
	if (flow_now(visit) >= READ_ONCE(state->pressed_until_ns))
		return false;
	return flow_now(visit) < READ_ONCE(state->blind_until_ns) ||
	       hierarchy_knows(visit, flow_identity(visit, READ_ONCE(state->epoch), false));
}

/* Counts the packet in the counter that its flow has, or in one that is free to take. */
FLOW_STEP int flow_count_or_admit(struct flow_visit *visit)
{
	if (!FLOW_CAN_STEP(visit) || !FLOW_PARAM(visit, max_flows))
		return FLOW_UNCOUNTED;

	enum flow_counted counted = flow_count(visit);

	if (likely(counted != FLOW_NOT_HERE))
		return counted;

	struct flow_state *state = FLOW_AT(visit, state, 0);

	if (!state)
		return FLOW_UNCOUNTED;
	choose_victim(visit, state);
	if (visit->victim_worth == WORTH_IDLE) {
		visit->record.exact = !may_have_missed(visit, state);
		if (flow_take_counter(visit))
			return counted_in(&visit->record);
	}
	flow_extend(visit, &state->pressed_until_ns);
	return FLOW_UNCOUNTED;
}

/* For a packet that flow_count_or_admit() left uncounted, and that is not its flow's first. */
INLINE bool flow_displace(struct flow_visit *visit, const struct flow_state *state)
{
	__u32 odds = ADMISSION_ODDS + visit->victim_worth / ADMISSION_WORTH_PER_ODDS;

	visit->record.exact = false;
	return !hash_reduce(hash_add(visit->hash, READ_ONCE(state->draws)), odds) &&
	       flow_take_counter(visit);
}
