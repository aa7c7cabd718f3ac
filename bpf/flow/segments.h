// SPDX-License-Identifier: GPL-2.0-or-later
/* A GRO or GSO packet as it is on the wire: several segments, each with all of the headers. */
#pragma once

#include "bpf/flow/access.h"
#include "include/flow/tunnel.h"

#define SCTP_HEADER_SIZE 12

/* 0 past the end. The byte may lie outside the linear part. */
INLINE __u32 skb_byte(struct __sk_buff *skb, __u32 offset)
{
	__u8 byte = 0;

	bpf_skb_load_bytes(skb, offset, &byte, 1);
	return byte;
}

INLINE __u32 past_transport(struct __sk_buff *skb, __u32 protocol, __u32 offset)
{
	if (protocol == IP_TCP)
		return offset + (skb_byte(skb, offset + 12) >> 4) * 4;
	if (protocol == IP_SCTP)
		return offset + SCTP_HEADER_SIZE;
	return protocol == IP_UDP ? offset + UDP_HEADER_SIZE : offset;
}

INLINE __u32 past_inner_ip(struct __sk_buff *skb, __u32 offset)
{
	__u32 first = skb_byte(skb, offset);

	if (first >> 4 == 4)
		return past_transport(skb, skb_byte(skb, offset + 9), offset + (first & 0xf) * 4);
	return past_transport(skb, skb_byte(skb, offset + 6), offset + IPV6_HEADER_SIZE);
}

/* Where the payload that is cut into segments begins. A tunnel repeats the inner headers too. */
INLINE __u32 past_headers(struct __sk_buff *skb, const struct packet *packet)
{
	__u32 offset = past_transport(skb, packet->protocol, packet->transport_offset);
	__u32 port = packet->protocol == IP_UDP ? packet->dport : 0;

	if (port == GENEVE_PORT)
		offset += (skb_byte(skb, offset) & GENEVE_OPTION_WORDS) * 4;
	if (port == GENEVE_PORT || is_vxlan_port(port))
		offset += TUNNEL_HEADER_SIZE + ETH_HLEN;
	else if (packet->protocol != IP_IN_IP && packet->protocol != IPV6_IN_IP)
		return offset;
	return past_inner_ip(skb, offset);
}

GLOBAL int flow_count_segments(struct __sk_buff *skb, const struct packet *packet,
			       struct flow_record *record)
{
	if (!packet || !record || !packet->ip_version)
		return 0;

	__u32 payload_offset = past_headers(skb, packet);
	__u32 length = skb->len, size = skb->gso_size, count = skb->gso_segs;

	if (payload_offset >= length || !size)
		return 0;
	/* A packet from a virtual machine or a packet socket has not been counted yet. */
	if (!count)
		count = (length - payload_offset + size - 1) / size;
	record->packets = count;
	record->bytes = length - payload_offset + count * (payload_offset - packet->ip_offset);
	return 0;
}
