// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * Finishing a UDP checksum that its sender has left to the NIC. Many NICs find the checksum by
 * parsing the frame, which they cannot do behind our EtherType.
 */
#pragma once

#include "bpf/route/decide.h"

#define UDP_HEADER_BYTES 8
#define UDP_CHECKSUM_AT 6
/* For a jumbo frame. */
#define MAX_CHUNKS 20

INLINE __u16 fold_sum(__u64 sum)
{
	for (int i = 0; i < 3; i++)
		sum = (sum & 0xffff) + (sum >> 16);
	return sum;
}

/* No field tells. But the kernel declines to update such a checksum for a change of payload. */
INLINE bool checksum_is_left(struct __sk_buff *skb, __u32 at, __u16 *checksum)
{
	__u16 updated;

	if (bpf_skb_load_bytes(skb, at, checksum, sizeof(*checksum)) ||
	    bpf_l4_csum_replace(skb, at, 0, 1, sizeof(*checksum)) ||
	    bpf_skb_load_bytes(skb, at, &updated, sizeof(updated)))
		return false;
	if (updated != *checksum)
		bpf_skb_store_bytes(skb, at, checksum, sizeof(*checksum), 0);
	return updated == *checksum;
}

INLINE __u16 pseudo_header_sum(const struct packet *packet, __u32 udp_bytes)
{
	__u64 sum = bpf_htons(udp_bytes) + bpf_htons(IP_UDP);

	for (int i = 0; i < 4; i++)
		if (packet->ip_version == 6 || i == 3)
			sum += (__u64)packet->src.words[i] + packet->dst.words[i];
	return fold_sum(sum);
}

/* From `at` to the end of the frame; or negative. */
GLOBAL int route_sum_frame(struct __sk_buff *skb, __u32 at)
{
	struct route_scratch *scratch =
		engine_enabled(ENGINE_ROUTE) ? array_at(&route_scratch, 0) : NULL;
	__u32 sum = 0;

	for (int i = 0; scratch && i < MAX_CHUNKS; i++, at += ROUTE_CHUNK_BYTES) {
		if (at >= skb->len)
			return fold_sum(sum);

		__u64 size = skb->len - at;

		KEEP_BOUND(size);
		size = size > ROUTE_CHUNK_BYTES ? ROUTE_CHUNK_BYTES : size;
		/* A form in which Linux 6.1 sees that it is not 0. */
		size = ((size - 1) & (ROUTE_CHUNK_BYTES - 1));
		KEEP_BOUND(size);
		__builtin_memset(&scratch->bytes[size + 1], 0, 3);
		if (bpf_skb_load_bytes(skb, at, scratch->bytes, size + 1))
			break;
		sum = bpf_csum_diff(NULL, 0, (__be32 *)scratch->bytes, (size + 4) & ~3ULL, sum);
	}
	return -1;
}

/*
 * No helper says that a checksum is finished. But the kernel forgets it when the frame's start
 * moves past the place where the sum begins, so that much is taken out of the packet and put back.
 */
GLOBAL int route_withdraw_offload(struct __sk_buff *skb, __u32 udp_at)
{
	struct route_scratch *scratch =
		engine_enabled(ENGINE_ROUTE) ? array_at(&route_scratch, 0) : NULL;
	__u64 size = udp_at % (ROUTE_CHUNK_BYTES / 2) + 2;
	__u32 length = skb->len, least = ETH_HLEN + size + IPV6_HEADER_BYTES;

	if (!scratch || (length < least && bpf_skb_change_tail(skb, least, 0)))
		return -1;
	if (bpf_skb_load_bytes(skb, ETH_HLEN, scratch->bytes, size) ||
	    bpf_skb_adjust_room(skb, -size, BPF_ADJ_ROOM_MAC, 0) ||
	    bpf_skb_adjust_room(skb, size, BPF_ADJ_ROOM_MAC, 0) ||
	    bpf_skb_store_bytes(skb, ETH_HLEN, scratch->bytes, size, 0))
		return -1;
	return length < least && bpf_skb_change_tail(skb, length, 0) ? -1 : 0;
}

/* Or 0. Senders leave no checksum undone in a fragment, or behind an extension header. */
INLINE __u32 udp_offset(struct __sk_buff *skb, const struct packet *packet)
{
	__u8 start[8];

	if (packet->protocol != IP_UDP || packet->fragment ||
	    bpf_skb_load_bytes(skb, ETH_HLEN, start, sizeof(start)))
		return 0;
	if (packet->ip_version == 4)
		return ETH_HLEN + (start[0] & 0xf) * 4;
	return start[6] == IP_UDP ? ETH_HLEN + IPV6_HEADER_BYTES : 0;
}

/* Negative if the packet is spoilt. One that cannot be finished here is only counted. */
GLOBAL int route_finish_checksum(struct __sk_buff *skb, const struct packet *packet)
{
	if (!engine_enabled(ENGINE_ROUTE) || !packet)
		return 0;

	__u32 udp_at = udp_offset(skb, packet), at = udp_at + UDP_CHECKSUM_AT;
	__u16 checksum;

	if (!udp_at || !checksum_is_left(skb, at, &checksum))
		return 0;

	/* In a tunnel's packet, the checksum that is left is the inner one. */
	bool can = !skb->gso_size && checksum == pseudo_header_sum(packet, skb->len - udp_at);
	int sum = can ? route_sum_frame(skb, udp_at) : -1;

	if (sum < 0) {
		route_count(unfinished);
		return 0;
	}
	checksum = sum == 0xffff ? sum : ~sum;
	if (bpf_skb_store_bytes(skb, at, &checksum, sizeof(checksum), 0))
		return -1;
	return route_withdraw_offload(skb, udp_at);
}
