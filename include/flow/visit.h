// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * One packet's way through the flow engine, and how that code reaches tables in plain memory. For
 * BPF maps, bpf/flow/access.h defines the same names. All else in this folder serves both.
 */
#pragma once

#include "include/flow/flow.h"

struct flow_visit {
	struct flow_record record; /* of this packet alone */
	struct flow_link link;
	__u64 hash;
	__u32 victim; /* the counter least worth keeping, of those looked at */
	__u32 victim_worth;
	__u32 fragment_id;
	__u16 next_offset; /* of the first header that was not read, where a tunnel would begin */
	bool fragment, later_fragment;
#ifndef __bpf__
	struct flow_store *store;
#endif
};

#define UNROLL _Pragma("GCC unroll 8")

#ifndef __bpf__

struct flow_store {
	struct flow_params params;
	_Alignas(64) struct flow_state state[1];
	struct flow_totals totals[1];
	struct flow_time_line *times;
	struct flow_block *layers;
	struct flow_counter *counters;
	struct flow_link *links;
	struct flow_bucket *index;
	struct flow_fragment_set *fragments;
	/* Stands for the queue; false if it is full. */
	bool (*enqueue)(const struct flow_record *record, const struct flow_link *link,
			void *context);
	void *context;
};

#define FLOW_STEP static inline UNUSED
#define FLOW_CAN_STEP(visit) true
#define FLOW_PARAM(visit, name) ((visit)->store->params.name)
#define FLOW_AT(visit, table, at) flow_place(&(visit)->store->table[at])

/* As with a map, the caller checks for NULL; this keeps the compiler from calling that futile. */
INLINE void *flow_place(void *place)
{
	return place;
}

/* One thread counts the packets of a capture. */
INLINE __u64 flow_add(__u64 *sum, __u64 amount)
{
	*sum += amount;
	return *sum - amount;
}

INLINE bool flow_enqueue(struct flow_visit *visit, const struct flow_record *record,
			 const struct flow_link *link)
{
	return visit->store->enqueue(record, link, visit->store->context);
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
