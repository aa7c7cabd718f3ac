// SPDX-License-Identifier: GPL-2.0-or-later
/* The flow engine's maps. The loader sizes the layers, the counters, their index and the queue. */
#pragma once

#include "include/flow/filter.h"
#include "include/flow/flow.h"
#include "maps/define.h"

ENGINE_PARAMS(flow);
SHARED_ARRAY(flow_export, struct flow_export, 1);
SHARED_ARRAY(flow_state, struct flow_state, 1);
PER_CPU_ARRAY(flow_totals, struct flow_totals, 1);

SHARED_ARRAY(flow_filter, struct flow_filter, 1);
PER_CPU_ARRAY(flow_machine, struct filter_machine, 1);
PER_CPU_ARRAY(flow_tunnelled, struct tunnelled, 1);

SHARED_ARRAY(flow_times, struct flow_time_line, FLOW_TIME_LINES);
SHARED_ARRAY(flow_layers, struct flow_block, 1);
SHARED_ARRAY(flow_fragments, struct flow_fragment_set, FLOW_FRAGMENT_SETS);
SHARED_ARRAY(flow_counters, struct flow_counter, 1);
SHARED_ARRAY(flow_links, struct flow_link, 1); /* one for each counter */
SHARED_ARRAY(flow_index, struct flow_bucket, 1);

/* Of struct flow_entry: new flows that have no counter, and records that have left theirs. */
struct {
	__uint(type, BPF_MAP_TYPE_RINGBUF);
	__uint(max_entries, 1 << 16);
} flow_queue SEC(".maps");
