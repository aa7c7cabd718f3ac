// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * Cutting a guest's packet into IP fragments that fit the tunnel, for the receiving guests to put
 * together. The kernel would not fragment the tunnel's packet over IPv6, many networks drop outer
 * fragments, and each relay would have to wait for all of them.
 */
#pragma once

#include "bpf/cluster/send.h"

#define FRAGMENT_HEADER_SIZE 8
#define IPV4_DONT_FRAGMENT 0x4000
#define IPV4_MORE_FRAGMENTS 0x2000
#define IPV6_MORE_FRAGMENTS 1
#define SPLIT_MAX_PIECES 32

/* A packet as one fragment of a datagram, which may be the only one. */
struct split {
	__u32 header_size; /* of each piece */
	__u32 start;	   /* of the payload in the frame */
	__u32 length;	   /* of the payload */
	__u32 offset;	   /* of the payload in the datagram */
	__u32 more;	   /* other fragments follow this packet */
};

INLINE void put_be16(__u8 *bytes, __u16 value)
{
	bytes[0] = value >> 8;
	bytes[1] = value;
}

INLINE __u16 get_be16(const __u8 *bytes)
{
	return bytes[0] << 8 | bytes[1];
}

/* A packet that may not be fragmented often has the identifier 0, so it gets one of ours. */
INLINE bool split_begin_ipv4(__u8 *header, __u32 id, struct split *split)
{
	__u16 fragment = get_be16(header + 6);

	if (fragment == IPV4_DONT_FRAGMENT)
		put_be16(header + 4, id);
	split->header_size = IPV4_HEADER_SIZE;
	split->start = ETH_HLEN + IPV4_HEADER_SIZE;
	split->offset = (fragment & 0x1fff) * 8;
	split->more = fragment & IPV4_MORE_FRAGMENTS;
	return header[0] == IPV4_WITHOUT_OPTIONS;
}

INLINE bool split_begin_ipv6(__u8 *header, __u32 id, struct split *split)
{
	__u8 *fragment = header + IPV6_HEADER_SIZE, next = header[6];

	split->header_size = IPV6_HEADER_SIZE + FRAGMENT_HEADER_SIZE;
	if (next == IP_FRAGMENT) {
		split->start = ETH_HLEN + split->header_size;
		split->offset = get_be16(fragment + 2) & ~7;
		split->more = get_be16(fragment + 2) & IPV6_MORE_FRAGMENTS;
		return true;
	}
	split->start = ETH_HLEN + IPV6_HEADER_SIZE;
	header[6] = IP_FRAGMENT;
	put_be16(fragment, next << 8);
	put_be16(fragment + 4, id >> 16);
	put_be16(fragment + 6, id);
	return next != IP_HOP_BY_HOP && next != IP_ROUTING;
}

INLINE void split_write_ipv4(__u8 *header, __u32 length, __u32 offset, bool more)
{
	__u32 sum = 0;

	put_be16(header + 2, IPV4_HEADER_SIZE + length);
	put_be16(header + 6, offset / 8 | (more ? IPV4_MORE_FRAGMENTS : 0));
	put_be16(header + 10, 0);
	for (int i = 0; i < IPV4_HEADER_SIZE; i += 2)
		sum += get_be16(header + i);
	sum = (sum & 0xffff) + (sum >> 16);
	put_be16(header + 10, ~(sum + (sum >> 16)));
}

/* Makes the frame the piece of `length` bytes that starts `at` bytes into the payload. */
GLOBAL int split_piece(struct __sk_buff *skb, const struct split *split, __u64 at, __u64 length)
{
	struct cluster cluster;

	if (!cluster_open(&cluster) || !split || at > CLUSTER_MAX_MTU || length > CLUSTER_MAX_MTU)
		return -1;

	struct cluster_job *job = cluster.job;
	bool more = split->more || at + length < split->length;
	__u64 header_size = IPV6_HEADER_SIZE + FRAGMENT_HEADER_SIZE;

	if (split->header_size == IPV4_HEADER_SIZE) {
		header_size = IPV4_HEADER_SIZE;
		split_write_ipv4(job->header, length, split->offset + at, more);
	} else {
		put_be16(job->header + 4, FRAGMENT_HEADER_SIZE + length);
		put_be16(job->header + IPV6_HEADER_SIZE + 2, (split->offset + at) | more);
	}
	job->length = ETH_HLEN + header_size + length;
	/* Linux 6.1 learns nothing from "not 0". */
	length--;
	KEEP_BOUND(length);
	if (length >= CLUSTER_MAX_MTU)
		return -1;
	return bpf_skb_change_tail(skb, job->length, 0) ||
	       bpf_skb_store_bytes(skb, ETH_HLEN, job->header, header_size, 0) ||
	       bpf_skb_store_bytes(skb, ETH_HLEN + header_size, job->payload + at, length + 1, 0);
}

/* Sets the packet aside. False for one with IPv4 options or IPv6 headers that routers read. */
GLOBAL int split_begin(struct __sk_buff *skb, const struct packet *packet, struct split *split)
{
	struct cluster cluster;

	if (!cluster_open(&cluster) || !packet || !split)
		return false;

	struct cluster_job *job = cluster.job;
	__u32 id = cluster.counters->split_packets + hash_mix(bpf_get_smp_processor_id() + 1);

	if (bpf_skb_load_bytes(skb, ETH_HLEN, job->header, sizeof(job->header)) ||
	    !(packet->ip_version == 4 ? split_begin_ipv4(job->header, id, split)
				      : split_begin_ipv6(job->header, id, split)))
		return false;
	split->length = ETH_HLEN + packet->ip_length - split->start;

	__u64 last = split->length - 1;

	KEEP_BOUND(last);
	return last < CLUSTER_MAX_MTU && split->offset + split->length <= 0xffff &&
	       !bpf_skb_load_bytes(skb, split->start, job->payload, last + 1);
}

/* Sends each piece, of `room` bytes at most, down the tree of the walk that has begun. */
GLOBAL int split_and_spread(struct __sk_buff *skb, const struct packet *packet, __u32 room)
{
	struct split split = {};
	struct cluster cluster;

	if (!cluster_open(&cluster))
		return TC_ACT_SHOT;
	if (!split_begin(skb, packet, &split))
		return CLUSTER_DROP(&cluster, too_big);

	struct cluster_job *job = cluster.job;
	__u32 step = (room - split.header_size) & ~7U;

	cluster.counters->split_packets++;
	job->members = job->walk.rest;
	for (__u64 i = 0; i < SPLIT_MAX_PIECES && i * step < split.length; i++) {
		__u32 left = split.length - i * step;

		if (split_piece(skb, &split, i * step, left < step ? left : step))
			return CLUSTER_DROP(&cluster, failed);
		job->walk.rest = job->members;
		cluster_walk_begin(&job->walk, &cluster.state->view, cluster.state->fanout,
				   job->walk.hash, true);
		cluster_spread(skb, &cluster.counters->sent_copies);
	}
	return TC_ACT_SHOT;
}
