// SPDX-License-Identifier: GPL-2.0-or-later
/* The maps of `route`. Transit reads route_node and route_peers, which know of no group. */
#pragma once

#include "include/route/route.h"
#include "maps/define.h"

SHARED_ARRAY(route_node, struct route_node, 1);
SHARED_ARRAY(route_peers, struct route_peers, 1);
SHARED_ARRAY(route_live, struct route_live, 1);
MAP(route_reports, HASH, __u64, struct route_news, ROUTE_MAX_REPORTS, BPF_F_NO_PREALLOC);
PER_CPU_ARRAY(route_counts, struct route_counters, 1);
PER_CPU_ARRAY(route_scratch, struct route_scratch, 1);
ENGINE_PORT_SETS(route);
MAP(route_misses, HASH, __u64, __u64, ROUTE_MAX_SETS, BPF_F_NO_PREALLOC);

/* The groups of `route add`, each with the number of a tree of its own. */
MAP(route_groups, HASH, union ip_address, __u64, ROUTE_MAX_GROUPS, BPF_F_NO_PREALLOC);
MAP(route_trees, HASH, __u64, struct route_tree, ROUTE_MAX_TREES, BPF_F_NO_PREALLOC);

/* The streams that go where there are members. Those with the same leaves share trees. */
MAP(route_streams, HASH, struct route_channel, struct route_stream, ROUTE_MAX_STREAMS,
    BPF_F_NO_PREALLOC);
MAP(route_shared, HASH, __u64, struct route_tree, ROUTE_MAX_TREES, BPF_F_NO_PREALLOC);

struct {
	__uint(type, BPF_MAP_TYPE_RINGBUF);
	__uint(max_entries, ROUTE_EVENT_BYTES);
} route_events SEC(".maps");

/* No program reads it: the topology and the groups' receivers, from which the loader plans. */
SHARED_ARRAY(route_record, struct route_page, 1);
