// SPDX-License-Identifier: GPL-2.0-or-later
/* What the maps of `route` hold. */
#pragma once

#include <linux/if_ether.h>

#include "include/core/address.h"
#include "include/core/port.h"
#include "include/route/filter.h"

struct route_port {
	struct route_link link; /* out of this port */
	__u32 arrival;		/* the badge of the link into it */
	__u32 stack_ifindex;	/* where applications get what arrives here */
	__u64 own_token, peer_token;
	__u8 mac[ETH_ALEN];
	__u8 unused[2];
};
ASSERT_SIZE(struct route_port, 48);

/* All that a node needs to forward and deliver. The sets are of slots. */
struct route_node {
	__u64 links;	/* the ports that the topology has */
	__u64 switches; /* those of them that always carry headers */
	__u64 leaves;	/* those that do once the far end has said hello */
	__u64 hosts;	/* the ports that the topology lacks, on which the node delivers */
	__u64 guessed;	/* those of them that nobody named */
	__u64 bridged;
	char stack_name[PORT_NAME_SIZE]; /* of the interface that applications use, if one is set */
	struct route_link local;
	__u32 is_endpoint;
	__u32 max_hops;
	struct route_port ports[BANK_SLOTS];
	__u32 keys[ROUTE_MAX_PROBES][BANK_SLOTS]; /* each link's, from route_next_key() */
};
ASSERT_SIZE(struct route_node, 4696);

/* Outlasts a change of topology. */
struct route_peers {
	__u64 heard;		   /* the slots at whose far end `route` is attached */
	__u32 greeted[BANK_SLOTS]; /* the interface on which each has said hello, or 0 */
};
ASSERT_SIZE(struct route_peers, 264);

INLINE __u64 route_fabric_slots(const struct route_node *node, __u64 heard)
{
	return node->switches | (node->leaves & heard);
}

/* A node on a cable that the topology lacks is no host. To deliver to it could close a loop. */
INLINE __u64 route_host_slots(const struct route_node *node, __u64 heard)
{
	return node->hosts & ~(node->guessed & heard);
}

/* What changes while the topology stays. */
struct route_live {
	__u64 doubted;		   /* the slots whose cables were dead when last seen */
	__u64 everywhere;	   /* the tree to all leaves, in route_shared */
	__u32 members_ifindex;	   /* where packets for members go; see ROUTE_DELIVERED */
	__u32 offers_ifindex;	   /* where offers come from, as a guest can set the mark too */
	__u32 answers[BANK_SLOTS]; /* to hellos */
};
ASSERT_SIZE(struct route_live, 280);

#define ROUTE_MAX_REPORTS 65536

/* The last report of a node. */
struct route_news {
	__u64 expires_ns; /* on the monotonic clock */
	struct route_report report;
};
ASSERT_SIZE(struct route_news, 288);

/* A header, and the ports on which the ingress node sends it. */
struct route_entry {
	__u64 slots;
	struct route_header header;
};

#define ROUTE_MAX_GROUPS 65536
/* With room for those that are being replaced. */
#define ROUTE_MAX_TREES (2 * ROUTE_MAX_GROUPS)

/* An element of a hash map that is not preallocated must fit in a page. */
#define ROUTE_TREE_BYTES 3840

/*
 * Only the ingress node has one. A tree never changes: its group is pointed at another, and it is
 * deleted later, since the kernel may reuse an element while a packet is still reading it.
 */
struct route_tree {
	__u64 slots; /* of all entries */
	__u16 count;
	__u8 words;
	bool local; /* the ingress node is a receiver */
	__u32 unused;
	/* Each cut to the length of its filter. The spare one keeps the verifier's sums simple. */
	__u8 entries[ROUTE_TREE_BYTES + sizeof(struct route_entry)];
};
ASSERT_SIZE(struct route_tree, 4000);

INLINE __u32 route_entry_size(__u32 words)
{
	return offsetof(struct route_entry, header) + route_header_size(words);
}

#define ROUTE_MAX_HEADERS(words) (ROUTE_TREE_BYTES / route_entry_size(words))

/* What one of this node's hosts sends to one group. */
struct route_channel {
	union ip_address group, source;
};

#define ROUTE_MAX_STREAMS 65536

/* In place of a tree's number. No tree has either. */
#define ROUTE_UNPLANNED 0
#define ROUTE_NOWHERE 1

struct route_stream {
	__u64 tree;   /* in route_shared */
	__u32 seen_s; /* on the monotonic clock */
	__u32 unused;
};
ASSERT_SIZE(struct route_stream, 16);

#define ROUTE_EVENT_BYTES (1 << 18)

enum route_event_kind {
	ROUTE_NEW_REPORT,
	ROUTE_NEW_STREAM
};

struct route_event {
	__u64 kind;
	struct route_channel channel; /* of a stream */
};

/* Sets of ports that XDP has wanted a devmap for. */
#define ROUTE_MAX_SETS 32768

/* The links that one short header matched. XDP leaves it for TC, and for the group's next frame. */
struct route_memo {
	__u64 header[1 + ROUTE_MIN_BITS / 64];
	__u64 links;
	__u64 slot; /* by which it came */
	__u64 local;
};

#define ROUTE_MEMO_BITS 8
#define ROUTE_CHUNK_BYTES 512

/* What the stack is too small for. Ingress hooks do not nest, and egress uses only `bytes`. */
struct route_scratch {
	struct route_memo memos[1 << ROUTE_MEMO_BITS];
	struct route_header header;
	struct route_news news;
	__u8 bytes[ROUTE_CHUNK_BYTES + 8];
};

/* The loader's own record is text, in as many of these as it takes. */
struct route_page {
	char text[4096];
};
ASSERT_SIZE(struct route_page, 4096);

#define ROUTE_COUNTERS(X)                                                                       \
	X(originated, "Packets of this node's groups that entered the fabric here")             \
	X(received, "Frames that arrived with a valid header")                                  \
	X(stripped, "Frames whose header was removed, for hosts or for this node")              \
	X(no_match, "Frames dropped because their header matched nothing here")                 \
	X(truncated, "Frames dropped because their header or packet is cut off")                \
	X(malformed, "Frames dropped for an unknown version, encoding, length or payload")      \
	X(overfull, "Frames dropped because their filter is above the fill limit")              \
	X(host_port, "Headers dropped because they arrived on a host-facing port")              \
	X(hop_limit, "Frames that could go no further because their hop limit ran out")         \
	X(too_big, "Copies dropped because they exceed a port's MTU")                           \
	X(rewrite_failed, "Frames dropped because the kernel could not add or remove a header") \
	X(stack_failed, "Copies for this node's applications that the kernel refused")          \
	X(hellos, "Hellos from neighbours")                                                     \
	X(bad_hellos, "Hellos ignored because the cabling or seed differs from the topology's") \
	X(reports, "Reports of cables that were new to this node, and passed on")               \
	X(unplanned, "Packets that went to every leaf, as their stream had no plan yet")        \
	X(no_tree, "Packets for other leaves' members that had no tree to take")                \
	X(unfinished, "Packets that left with a checksum or segmentation for the NIC to finish")

struct route_counters {
	ROUTE_COUNTERS(COUNTER_FIELD)
};
