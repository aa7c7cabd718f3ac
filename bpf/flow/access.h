// SPDX-License-Identifier: GPL-2.0-or-later
/* How the code in include/flow reaches its tables in the kernel. Include this before it. */
#pragma once

#include "bpf/core/context.h"
#include "maps/flow.h"

struct flow_visit;

/* A step is verified on its own, so it starts by asking FLOW_CAN_STEP. */
#define FLOW_STEP GLOBAL
#define FLOW_CAN_STEP(visit) (engine_enabled(ENGINE_FLOW) && (visit))
#define FLOW_PARAM(visit, name) ((void)(visit), flow_fixed.name)
#define FLOW_AT(visit, table, index) ((void)(visit), array_at(&flow_##table, index))

/* Returns what was there before. */
#define flow_add(sum, amount) __sync_fetch_and_add(sum, amount)

/* Nobody is woken: readers come by the clock, which is far cheaper than an interrupt per flow. */
INLINE bool flow_enqueue(struct flow_visit *visit UNUSED, const struct flow_record *record,
			 const struct flow_link *link)
{
	struct flow_entry *entry = bpf_ringbuf_reserve(&flow_queue, sizeof(*entry), 0);

	if (!entry)
		return false;
	entry->record = *record;
	entry->link = *link;
	bpf_ringbuf_submit(entry, BPF_RB_NO_WAKEUP);
	return true;
}

INLINE bool flow_queue_is_tight(struct flow_visit *visit UNUSED)
{
	return bpf_ringbuf_query(&flow_queue, BPF_RB_AVAIL_DATA) >
	       bpf_ringbuf_query(&flow_queue, BPF_RB_RING_SIZE) / 4 * 3;
}
