// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * One packet's way through the flow engine, and how that code reaches its tables: BPF maps in the
 * kernel, plain memory for a capture. Everything else in include/flow_*.h is the same for both.
 */
#pragma once

#include "include/flow/flow.h"

struct flow_visit {
	struct flow_record record; /* of this packet alone */
	__u64 hash;
	__u32 victim; /* the counter least worth keeping, of those looked at */
	__u32 victim_worth;
#ifndef __bpf__
	struct flow_store *store;
#endif
};

#define UNROLL _Pragma("GCC unroll 8")

#ifdef __bpf__

#include "bpf/core/context.h"
#include "maps/flow.h"

/* A step is verified on its own, so it starts by asking FLOW_CAN_STEP. */
#define FLOW_STEP GLOBAL
#define FLOW_CAN_STEP(visit) (engine_enabled(ENGINE_FLOW) && (visit))
#define FLOW_PARAM(visit, name) ((void)(visit), flow_fixed.name)
#define FLOW_AT(visit, table, index) ((void)(visit), array_at(&flow_##table, index))

/* Returns what was there before. */
#define flow_add(sum, amount) __sync_fetch_and_add(sum, amount)

/* Nobody is woken: readers come by the clock, which is far cheaper than an interrupt per flow. */
INLINE bool flow_enqueue(struct flow_visit *visit UNUSED, struct flow_record *record)
{
	return !bpf_ringbuf_output(&flow_queue, record, sizeof(*record), BPF_RB_NO_WAKEUP);
}

INLINE bool flow_queue_is_tight(struct flow_visit *visit UNUSED)
{
	return bpf_ringbuf_query(&flow_queue, BPF_RB_AVAIL_DATA) >
	       bpf_ringbuf_query(&flow_queue, BPF_RB_RING_SIZE) / 4 * 3;
}

#else

struct flow_store {
	struct flow_params params;
	struct flow_state state[1];
	struct flow_totals totals[1];
	struct flow_time_line *times;
	struct flow_block *layers;
	struct flow_counter *counters;
	struct flow_bucket *index;
	struct flow_fragment_set *fragments;
	/* Stands for the queue; false if it is full. */
	bool (*enqueue)(const struct flow_record *record, void *context);
	void *context;
};

#define FLOW_STEP static inline UNUSED
#define FLOW_CAN_STEP(visit) true
#define FLOW_PARAM(visit, name) ((visit)->store->params.name)
#define FLOW_AT(visit, table, at) flow_entry(&(visit)->store->table[at])

/* As with a map, the caller checks for NULL; this keeps the compiler from calling that futile. */
INLINE void *flow_entry(void *entry)
{
	return entry;
}

/* A capture is read by one thread. */
INLINE __u64 flow_add(__u64 *sum, __u64 amount)
{
	*sum += amount;
	return *sum - amount;
}

INLINE bool flow_enqueue(struct flow_visit *visit, struct flow_record *record)
{
	return visit->store->enqueue(record, visit->store->context);
}

INLINE bool flow_queue_is_tight(struct flow_visit *visit UNUSED)
{
	return false;
}

#endif

#define FLOW_TALLY(visit, name, amount)                                \
	do {                                                           \
		struct flow_totals *tally = FLOW_AT(visit, totals, 0); \
		if (tally)                                             \
			tally->name += (amount);                       \
	} while (0)

INLINE __u64 flow_now(const struct flow_visit *visit)
{
	return visit->record.last_ns;
}

/* Moves a deadline to an idle timeout from now. It overshoots, so most calls need not write. */
INLINE void flow_extend(const struct flow_visit *visit, __u64 *until_ns)
{
	__u64 wanted = flow_now(visit) + FLOW_PARAM(visit, idle_ns);

	if (READ_ONCE(*until_ns) < wanted)
		WRITE_ONCE(*until_ns, wanted + NS_PER_MS);
}
