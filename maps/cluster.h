// SPDX-License-Identifier: GPL-2.0-or-later
/* The cluster's maps. */
#pragma once

#include "maps/define.h"

#include "include/cluster/cluster.h"

/* The frame that one CPU is sending. */
struct cluster_job {
	struct cluster_walk walk;
	struct node_set members; /* kept for each fragment's walk */
	__u32 vni;
	__u32 length; /* of the frame up to its trailer */
	__u8 tos;
	__u8 header[48]; /* of the next fragment */
	/* Twice the longest, so that any length at any offset is in bounds for the verifier. */
	__u8 payload[2 * CLUSTER_MAX_MTU];
};

/* Blocks differ in length, and each is replaced by itself while the programs run. */
struct cluster_block {
	__uint(type, BPF_MAP_TYPE_ARRAY);
	__uint(key_size, sizeof(__u32));
	__uint(value_size, sizeof(__u64));
	__uint(max_entries, 1);
	__uint(map_flags, BPF_F_INNER_MAP | BPF_F_MMAPABLE);
};

struct {
	__uint(type, BPF_MAP_TYPE_ARRAY_OF_MAPS);
	__type(key, __u32);
	__uint(max_entries, NODE_BLOCKS);
	__array(values, struct cluster_block);
} cluster_filter SEC(".maps");

SHARED_ARRAY(cluster_state, struct cluster_state, 1);
SHARED_ARRAY(cluster_peers, struct cluster_peer, CLUSTER_MAX_NODES);
PER_CPU_ARRAY(cluster_jobs, struct cluster_job, 1);
PER_CPU_ARRAY(cluster_counts, struct cluster_counters, 1);

/* No program reads these. */
SHARED_ARRAY(cluster_setup, struct cluster_settings, 1);
SHARED_ARRAY(cluster_report, struct cluster_report, 1);
