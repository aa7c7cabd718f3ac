// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * What follows the guest's IP packet inside a VXLAN frame; see docs/cluster-protocol.md. As a
 * trailer it looks like padding, so that whatever reads VXLAN finds an ordinary frame.
 */
#pragma once

#include "include/cluster/nodes.h"

#define CLUSTER_WIRE_VERSION 0xb1
#define CLUSTER_DEFAULT_PORT 4789
/* Of a frame that is only a trailer: IEEE 802's second EtherType for local use. */
#define CLUSTER_ETHERTYPE 0x88b6
/* Probes and their answers are network control, DSCP CS6. */
#define CLUSTER_PROBE_TOS 0xc0

enum cluster_kind {
	CLUSTER_DATA,	  /* deliver it, and pass it to the nodes that it lists */
	CLUSTER_RETURNED, /* to the origin, from a relay that cannot reach the listed node */
	CLUSTER_PROBE,
	CLUSTER_ANSWER,
	CLUSTER_GOODBYE, /* a probe that also says: send me no more */
};

/* A probe has one of these in place of an origin, and its answer is counted under it. */
enum cluster_lane {
	LANE_DAEMON,
	LANE_COMMAND,
	LANE_FULL_SIZE,
	LANE_GOODBYE,
	LANE_COUNT
};

struct cluster_trailer {
	__u8 version;
	__u8 kind;
	__be16 to, from, origin;
	__be64 token;	/* the receiver's secret, which a guest behind a node's NAT does not have */
	__be32 present; /* bit i: the list has a word for the nodes 32 i to 32 i + 31 */
	__be32 words[NODE_WORDS];
};

#define CLUSTER_TRAILER_MIN offsetof(struct cluster_trailer, words)
#define CLUSTER_TRAILER_MAX (CLUSTER_TRAILER_MIN + sizeof(struct node_set))

INLINE __u32 cluster_trailer_size(const struct cluster_trailer *trailer)
{
	return CLUSTER_TRAILER_MIN + bits_in(trailer->present) * sizeof(__be32);
}

/* These two do without branches, each of which would double the verifier's work. */
STEP int cluster_write_list(struct cluster_trailer *trailer, const struct node_set *list)
{
	__u64 present = 0, count = 0;

	if (!trailer || !list)
		return 0;
	for (int i = 0; i < NODE_WORDS; i++) {
		__u64 negated = -(__u64)list->words[i];

		KEEP_BOUND(negated);
		KEEP_BOUND(count);
		trailer->words[count % NODE_WORDS] = bpf_htonl(list->words[i]);
		present |= negated >> 63 << i;
		count += negated >> 63;
	}
	trailer->present = bpf_htonl(present);
	return 0;
}

STEP int cluster_read_list(const struct cluster_trailer *trailer, struct node_set *list)
{
	if (!trailer || !list)
		return 0;

	__u64 present = bpf_ntohl(trailer->present), count = 0;

	for (int i = 0; i < NODE_WORDS; i++, present /= 2) {
		__u64 bit = present % 2;

		KEEP_BOUND(bit);
		KEEP_BOUND(count);
		list->words[i] = bpf_ntohl(trailer->words[count % NODE_WORDS]) * bit;
		count += bit;
	}
	return 0;
}
