// SPDX-License-Identifier: GPL-2.0-or-later
/* Naming a packet's flow, and finding the circuit that serves it. */
#pragma once

#include "include/core/hash.h"
#include "include/packet/packet.h"

#define ETH_P_MEF8 0x88d8
#define ETH_P_SAMPLED_VALUES 0x88ba

/* The kinds below 256 are IP protocols. */
enum ces_kind {
	CES_KIND_MPLS = 0x1fd,
	CES_KIND_MEF8,
	CES_KIND_SAMPLED_VALUES,
};

#define CES_ANY 0xffff /* as a VLAN */
/* Headers beyond this length count as payload, so that padding them gains nothing. */
#define CES_MAX_HEADERS 128
#define CES_GROUP_SIZE 64

/* Where there is no IP, the MAC addresses stand in the first bytes of `src` and `dst`. */
struct ces_flow {
	union ip_address src, dst;
	__u32 id; /* the bottom label, the ECID or the APPID; for IP, sport << 16 | dport */
	__u16 kind;
	__u16 vlan;
};
ASSERT_SIZE(struct ces_flow, 40);

struct ces_range {
	__u32 first, last;
};

struct ces_match {
	union ip_address src, src_mask, dst, dst_mask;
	struct ces_range sport;
	struct ces_range id; /* for IP, the destination port */
	__u16 kind;
	__u16 vlan;
	__u32 port; /* its number */
};
ASSERT_SIZE(struct ces_match, 88);

/* Fills `flow` from the innermost IP header, and returns the length of the headers; else 0. */
INLINE __u32 ces_ip_flow(const struct packet *packet, struct ces_flow *flow)
{
	if (!packet->ip_version || packet->fragment || packet->truncated)
		return 0;
	*flow = (struct ces_flow){ packet->src, packet->dst,
				   (__u32)packet->sport << 16 | packet->dport, packet->protocol,
				   packet->vlan };
	return packet->transport_offset + 8;
}

/* The same for the circuits that are not IP. */
INLINE __u32 ces_link_flow(const struct frame *frame, const struct packet *packet,
			   struct ces_flow *flow)
{
	__u16 type = packet->ethertype;

	if (type == ETH_P_MPLS_UC || type == ETH_P_MPLS_MC) {
		*flow = (struct ces_flow){ .id = packet->mpls_label,
					   .kind = CES_KIND_MPLS,
					   .vlan = packet->vlan };
		return packet->ip_offset;
	}
	if (type != ETH_P_MEF8 && type != ETH_P_SAMPLED_VALUES)
		return 0;

	const __u8 *macs = frame_at(frame, 0, ETH_HLEN);
	const __u8 *header = frame_at(frame, packet->payload_offset, 4);

	if (!macs || !header)
		return 0;
	*flow = (struct ces_flow){
		.src.words = { *(const any_u32 *)(macs + 6), *(const any_u16 *)(macs + 10) },
		.dst.words = { *(const any_u32 *)macs, *(const any_u16 *)(macs + 4) },
		.id = load_be32(header) >> (type == ETH_P_MEF8 ? 12 : 16),
		.kind = type == ETH_P_MEF8 ? CES_KIND_MEF8 : CES_KIND_SAMPLED_VALUES,
		.vlan = packet->vlan,
	};
	return packet->payload_offset;
}

INLINE __u32 ces_payload_size(__u32 frame_length, __u32 headers)
{
	/* A frame this short may be padding. */
	if (frame_length <= ETH_ZLEN || frame_length < headers)
		return 0;
	return frame_length - (headers < CES_MAX_HEADERS ? headers : CES_MAX_HEADERS);
}

INLINE __u64 ces_flow_hash(const struct ces_flow *flow, __u64 seed)
{
	__u64 rest = (__u64)flow->id << 32 | flow->kind << 16 | flow->vlan;

	if (address_is_ipv4(&flow->src) && address_is_ipv4(&flow->dst))
		return hash_add(
			hash_add(seed, (__u64)flow->src.words[3] << 32 | flow->dst.words[3]), rest);

	/* Two chains, as one would wait for five mixes in a row. */
	__u64 source = hash_add(hash_add(seed, flow->src.halves[0]), flow->src.halves[1]);
	__u64 target = hash_add(hash_add(~seed, flow->dst.halves[0]), flow->dst.halves[1]);

	return hash_add(source + target, rest);
}

INLINE __u32 ces_flow_sport(const struct ces_flow *flow)
{
	return flow->kind < 256 ? flow->id >> 16 : 0;
}

INLINE __u32 ces_flow_id(const struct ces_flow *flow)
{
	return flow->kind < 256 ? flow->id & 0xffff : flow->id;
}

INLINE __u64 ces_outside_prefix(const union ip_address *address, const union ip_address *prefix,
				const union ip_address *mask)
{
	return ((address->halves[0] ^ prefix->halves[0]) & mask->halves[0]) |
	       ((address->halves[1] ^ prefix->halves[1]) & mask->halves[1]);
}

INLINE bool ces_in_range(__u32 value, const struct ces_range *range)
{
	return value - range->first <= range->last - range->first;
}

INLINE bool ces_matches(const struct ces_match *match, const struct ces_flow *flow, __u32 port)
{
	return !(ces_outside_prefix(&flow->src, &match->src, &match->src_mask) |
		 ces_outside_prefix(&flow->dst, &match->dst, &match->dst_mask) |
		 (match->kind ^ flow->kind) | (match->port ^ port)) &&
	       ces_in_range(ces_flow_sport(flow), &match->sport) &&
	       ces_in_range(ces_flow_id(flow), &match->id) &&
	       (match->vlan == CES_ANY || match->vlan == flow->vlan);
}

/* For a few bytes of a flow and each of their values, the circuits of a group that allow it. */
struct ces_index {
	__u64 port[256], kind[256];
	__u64 id_low[256], id_high[256], sport_low[256];
	__u64 src_last[256], dst_last[256], dst_before_last[256];
};
ASSERT_SIZE(struct ces_index, 16384);

/* The circuits that may match. Most packets that are not served get none. */
INLINE __u64 ces_candidates(const struct ces_index *index, const struct ces_flow *flow, __u32 port)
{
	return index->port[(__u8)port] & index->kind[(__u8)flow->kind] &
	       index->id_low[(__u8)flow->id] & index->id_high[(__u8)(flow->id >> 8)] &
	       index->sport_low[(__u8)(flow->id >> 16)] & index->src_last[flow->src.bytes[15]] &
	       index->dst_last[flow->dst.bytes[15]] & index->dst_before_last[flow->dst.bytes[14]];
}
