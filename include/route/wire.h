// SPDX-License-Identifier: GPL-2.0-or-later
/* What routed frames look like on the wire. docs/wire-format.md is the specification. */
#pragma once

#include "include/core/base.h"

/* IEEE 802's Local Experimental EtherType 1. */
#define ROUTE_ETHERTYPE 0x88b5
#define ROUTE_WIRE_VERSION 1

enum route_encoding {
	ROUTE_SEEDED,
	ROUTE_OPTIHASH,
	ROUTE_ZFILTER,
	ROUTE_ENCODINGS
};

/* The encoding `seeded`, in a header whose receivers give the packet only to those who joined. */
#define ROUTE_JOINED 0x40

/* These stand in a hello and in a report where a header has its encoding. */
#define ROUTE_HELLO 0x80
#define ROUTE_REPORT 0x81

#define ROUTE_MIN_BITS 256
#define ROUTE_MAX_BITS 1024
#define ROUTE_MAX_HOPS 255

/* Sits between the Ethernet header and the IP packet. Only `words` of the filter are sent. */
struct route_header {
	__u8 version;
	__u8 encoding;
	__u8 words; /* of 64 bits: 4, 8 or 16 */
	__u8 hop_limit;
	__be16 stops;	  /* see route_stop() */
	__be16 ethertype; /* of the packet */
	union {
		__u8 filter[ROUTE_MAX_BITS / 8];
		__u64 filter_words[ROUTE_MAX_BITS / 64];
	};
};
ASSERT_SIZE(struct route_header, 136);

#define ROUTE_FIXED_BYTES offsetof(struct route_header, filter)

INLINE bool route_words_valid(__u32 words)
{
	return words == 4 || words == 8 || words == 16;
}

INLINE __u32 route_header_size(__u32 words)
{
	return ROUTE_FIXED_BYTES + words * 8;
}

/*
 * A switch asks whether it is a receiver only if `stops` has this bit for the hop limit with which
 * the frame came. Most switches of a tree are thus spared a test that could go wrong.
 */
INLINE __be16 route_stop(__u32 hop_limit)
{
	return bpf_htons(1U << hop_limit % 16);
}

enum route_greeting {
	ROUTE_ASK,
	ROUTE_ANSWER,
	ROUTE_GOODBYE
};

/* How a node tells its neighbour that it takes headers, and is no plain host. */
struct route_hello {
	__u8 version;
	__u8 kind; /* ROUTE_HELLO */
	__u8 greeting;
	__u8 reserved[5];
	__u64 token; /* eight bytes that name the sender's end of the cable */
};
ASSERT_SIZE(struct route_hello, 16);

/* What a node knows of one of its cables. A later state is a worse one. */
enum cable_state {
	CABLE_UP,
	CABLE_RECOVERING,
	CABLE_SILENT,
	CABLE_NO_CARRIER,
	CABLE_STATES
};

#define ROUTE_MAX_FAULTS 64

/* A node's cables that are not up. Every switch passes on each report that is new to it. */
struct route_report {
	__u8 version;
	__u8 kind;	 /* ROUTE_REPORT */
	__be16 lifetime; /* in seconds */
	__u8 reserved[4];
	__be64 origin; /* the node's identifier */
	__be64 serial;
	__be32 faults[ROUTE_MAX_FAULTS]; /* see route_fault(); zeros fill the rest */
};
ASSERT_SIZE(struct route_report, 280);

/* The top of the identifier of the link out of the node, over the state in the low two bits. */
INLINE __be32 route_fault(__u64 link_id, enum cable_state state)
{
	return bpf_htonl((link_id >> 34) * CABLE_STATES + state);
}

INLINE enum cable_state route_fault_state(__be32 fault)
{
	return bpf_ntohl(fault) % CABLE_STATES;
}
