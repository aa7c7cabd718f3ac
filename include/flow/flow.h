// SPDX-License-Identifier: GPL-2.0-or-later
/* What the flow engine keeps: its settings, its records, and the entries of its tables. */
#pragma once

#include "include/core/counters.h"
#include "include/core/hash.h"
#include "include/packet/packet.h"

#define FLOW_MAX_LAYERS 14

struct flow_params {
	__u64 seed;
	__u64 t0_ns;
	__u64 period_ns;
	__u64 idle_ns;
	__u64 active_ns;
	__u32 max_flows; /* 0 for discovery only */
	__u32 first_layer_blocks;
	__u32 layers;
	__u32 exporting; /* records end at their timeouts */
	/* How many flows the hierarchy holds once each layer is full. */
	__u64 layer_limits[FLOW_MAX_LAYERS];
	bool filtering;
	bool decap;
	bool per_vlan;
	__u8 unused[5];
};
ASSERT_SIZE(struct flow_params, 176);

/* What keeps a flow apart from one with the same 5-tuple. */
enum __attribute__((packed)) flow_network {
	NETWORK_NONE,
	NETWORK_VLAN,
	NETWORK_VXLAN,
	NETWORK_GENEVE,
	NETWORK_GRE,
	NETWORK_IP_IN_IP,
	NETWORK_ROUTE,
	NETWORK_KINDS
};

INLINE bool network_has_vni(enum flow_network network)
{
	return network == NETWORK_VXLAN || network == NETWORK_GENEVE || network == NETWORK_GRE;
}

/* A one-way 5-tuple, and where it was seen. */
struct flow_key {
	union ip_address src, dst;
	__u16 sport, dport;
	__u8 protocol;
	__u8 ip_version; /* an IPv6 header may hold IPv4-mapped addresses */
	bool egress;
	enum flow_network network;
	__u32 ifindex;
	__u32 network_id; /* a VLAN ID, a VNI or a GRE key */
};
ASSERT_SIZE(struct flow_key, 48);

/* Numbered as IPFIX's flowEndReason is. */
enum __attribute__((packed)) flow_end {
	FLOW_END_NONE,
	FLOW_END_IDLE,
	FLOW_END_ACTIVE,
	FLOW_END_FORCED = 4,
	FLOW_END_NO_ROOM,
};

/* Some of a flow's packets. No packet is in two records, so a flow is the sum of its records. */
struct flow_record {
	struct flow_key key;
	__u64 packets, bytes;
	__u64 first_ns, last_ns;
	__u32 tcp_flags;
	__u8 tos;
	enum flow_end end;
	bool exact;    /* the flow had no packets but these at the time */
	bool exported; /* it was sent to the collector from its counter already */
};
ASSERT_SIZE(struct flow_record, 88);

/* Of a record's first packet. Only the export reads it, so it lies apart from the counter. */
struct flow_link {
	__u8 dst_mac[ETH_ALEN], src_mac[ETH_ALEN];
	__u32 vlan;
};
ASSERT_SIZE(struct flow_link, 16);

/* What is queued and exported. A queue from layout 1 may still hold bare records. */
struct flow_entry {
	struct flow_record record;
	struct flow_link link;
};

struct tunnel {
	enum flow_network network; /* NETWORK_NONE if it is none */
	__u16 ethertype;	   /* of what it carries; ETH_P_TEB for a frame */
	__u16 length;
	__u32 id;
};

/* A tunnel's header, and the packet after it. */
struct tunnelled {
	struct tunnel tunnel;
	struct packet inner;
};

/* One cache line of the time filter. A bucket has check bits above a time stamp. */
#define FLOW_TIME_LINES 8192
#define FLOW_LINE_BUCKETS 16

struct flow_time_line {
	__u32 buckets[FLOW_LINE_BUCKETS];
};

/* One cache line of the hierarchy. Its bits count only in the epoch that set them. */
#define FLOW_BLOCK_WORDS 7

struct flow_block {
	__u64 epoch;
	__u64 words[FLOW_BLOCK_WORDS];
};
ASSERT_SIZE(struct flow_block, 64);

struct flow_counter {
	__u64 guard; /* see counters.h */
	struct flow_record record;
	__u32 cell;	/* its place in the index, counted from 1 */
	__u32 known_as; /* see flow_standing() */
};
ASSERT_SIZE(struct flow_counter, 104);

/*
 * The index from a flow to its counter. A cell has check bits above the counter's number. At two
 * flows for each bucket, fewer than one bucket in 10^10 is asked to hold more than it can.
 */
#define FLOW_BUCKET_CELLS 16
#define FLOW_COUNTER_BITS 24
#define FLOW_MAX_COUNTERS (1U << FLOW_COUNTER_BITS)
#define FLOW_INDEX_BUCKETS(max_flows) ((max_flows) / 2 + 1)

struct flow_bucket {
	__u32 cells[FLOW_BUCKET_CELLS];
};

/* The first fragments seen lately, newest first: check bits, protocol and ports in one word. */
#define FLOW_FRAGMENT_SETS 16384
#define FLOW_FRAGMENT_WAYS 4

struct flow_fragment_set {
	__u64 firsts[FLOW_FRAGMENT_WAYS];
};

/* Shared by all CPUs, so what each packet reads has a cache line apart from what is written. */
struct flow_state {
	__u64 epoch; /* goes up at each turnover */
	__u64 period_start_ns;
	__u64 top_layer;	       /* the one that takes new flows */
	__u64 clock_ns, clock_jiffies; /* see flow_clock() */
	__u64 unused[3];

	__u64 known_flows; /* in the hierarchy */
	__u64 counters_taken;
	__u64 draws;   /* counters looked at in search of one to take; it seeds the next draw */
	__u64 crowded; /* the last such search found none */
	__u64 pressed_until_ns; /* till then, a flow may have had packets without a counter */
	__u64 blind_until_ns;	/* and till then, the hierarchy cannot tell which flows */
	__u64 released_packets; /* in the records that have left the queue to make room */
	__u64 export_position;	/* in the queue: all before it has been exported */
};
ASSERT_SIZE(struct flow_state, 128);

#define FLOW_TOTALS(X)                                                                        \
	X(packets, "IP packets seen, with a GRO or GSO packet as its segments")               \
	X(bytes, "IP bytes seen")                                                             \
	X(uncounted_packets, "IP packets that are in no flow's record")                       \
	X(uncounted_bytes, "IP bytes that are in no flow's record")                           \
	X(other_packets, "Frames with no IP header that could be read")                       \
	X(stray_fragments, "Fragments counted without ports, as the first had not been seen") \
	X(sampled_packets, "Packets that the time filter passed to the hierarchy")            \
	X(discoveries, "Flows that were new to the hierarchy; a flow is new in each period")  \
	X(early_turnovers, "Periods cut short because the hierarchy was full")                \
	X(displaced_flows, "Flows that lost their counter to another before they fell idle")  \
	X(lost_events, "New flows that found the queue full; their next packet tries again")  \
	X(lost_records, "Records that left their counter and found no room in the queue")

struct flow_totals {
	FLOW_TOTALS(COUNTER_FIELD)
};
ASSERT_SIZE(struct flow_totals, 96);

#define FLOW_COLLECTORS_SIZE 1024

/* Where the daemon exports to. The data path does not read this. */
struct flow_export {
	char ipfix[FLOW_COLLECTORS_SIZE], netflow9[FLOW_COLLECTORS_SIZE]; /* lists, or empty */
	__u64 bits_per_s;
	__u64 payload_limit; /* 0 for the usual */
};
ASSERT_SIZE(struct flow_export, 2064);

INLINE bool flow_key_equal(const struct flow_key *a, const struct flow_key *b)
{
	const any_u64 *x = (const any_u64 *)a, *y = (const any_u64 *)b;

	return !((x[0] ^ y[0]) | (x[1] ^ y[1]) | (x[2] ^ y[2]) | (x[3] ^ y[3]) | (x[4] ^ y[4]) |
		 (x[5] ^ y[5]));
}

INLINE __u64 flow_key_hash(const struct flow_key *key, __u64 seed)
{
	__u64 hash = hash_next(seed ^ key->ifindex ^ (__u64)key->network_id << 32);

	if (key->ip_version == 4) {
		hash = hash_add(hash, (__u64)key->src.words[3] << 32 | key->dst.words[3]);
	} else {
		hash = hash_add(hash_add(hash, key->src.halves[0]), key->src.halves[1]);
		hash = hash_add(hash_add(hash, key->dst.halves[0]), key->dst.halves[1]);
	}
	return hash_add(hash, key->sport | (__u64)key->dport << 16 | (__u64)key->protocol << 32 |
				      (__u64)key->egress << 40 | (__u64)key->network << 48);
}

/* Clocks of two CPUs, and stamps in a capture, may run backwards: that is no time at all. */
INLINE __u64 flow_elapsed(__u64 since_ns, __u64 now_ns)
{
	return now_ns > since_ns ? now_ns - since_ns : 0;
}

/* The timeout, if any, that has ended a record by now. */
INLINE enum flow_end flow_timeout(const struct flow_record *record, __u64 now_ns, __u64 idle_ns,
				  __u64 active_ns)
{
	if (flow_elapsed(record->last_ns, now_ns) >= idle_ns)
		return FLOW_END_IDLE;
	return flow_elapsed(record->first_ns, now_ns) >= active_ns ? FLOW_END_ACTIVE
								   : FLOW_END_NONE;
}

/* The blocks of this many layers, each twice the one before; so also where the next begins. */
INLINE __u64 flow_layer_blocks(__u32 first_layer_blocks, __u32 layers)
{
	return ((__u64)first_layer_blocks << layers) - first_layer_blocks;
}
