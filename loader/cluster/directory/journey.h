// SPDX-License-Identifier: GPL-2.0-or-later
/* One packet's way down the relay tree, by the data path's own code, with no kernel. */
#pragma once

#include "include/cluster/tree.h"

struct journey {
	__u16 deliveries[CLUSTER_MAX_NODES], sent[CLUSTER_MAX_NODES]; /* by node */
	__u32 depth;						      /* the most hops to a node */
	__u32 copies, returned;
	__u32 trailer_bytes, longest_trailer;
	__u32 room; /* that the origin left for the trailer */
};

/* `views` holds each node's, by number. */
void journey_run(const struct cluster_view *views, __u32 origin, const struct node_set *members,
		 __u32 fanout, __u64 hash, struct journey *journey);
