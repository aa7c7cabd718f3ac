// SPDX-License-Identifier: GPL-2.0-or-later
/* The one packet parser: for XDP, for TC and for captures. */
#pragma once

#include <linux/if_ether.h>

#include "include/address.h"

enum packet_cast {
	CAST_UNICAST,
	CAST_MULTICAST,
	CAST_BROADCAST,
	CAST_RESERVED, /* 01:80:c2:00:00:01 to 0f, which no switch may forward */
};

enum ip_protocol {
	IP_HOP_BY_HOP = 0,
	IP_ICMP = 1,
	IP_IGMP = 2,
	IP_TCP = 6,
	IP_UDP = 17,
	IP_DCCP = 33,
	IP_ROUTING = 43,
	IP_FRAGMENT = 44,
	IP_AUTHENTICATION = 51,
	IP_ICMPV6 = 58,
	IP_DESTINATION_OPTIONS = 60,
	IP_PIM = 103,
	IP_SCTP = 132,
	IP_UDP_LITE = 136,
};

/* Numbers are in host order. Offsets count from the start of the frame as the program sees it. */
struct packet {
	union ip_address src, dst;
	__u32 frame_length;
	__u32 ip_length;
	__u32 fragment_id;
	__u32 mpls_label; /* at the bottom of the stack */
	__u16 sport;
	__u16 dport;	      /* for ICMP, type * 256 + code */
	__u16 ethertype;      /* after the VLAN tags */
	__u16 vlan;	      /* the outermost tag's ID, offloaded or not */
	__u16 payload_offset; /* of what follows `ethertype` */
	__u16 ip_offset;
	__u16 transport_offset;
	__u8 ip_version; /* 4, 6, or 0 when there is no whole IP header */
	__u8 protocol;	 /* after IPv6's extension headers */
	__u8 tos;
	__u8 tcp_flags;
	__u8 tags; /* how many VLAN tags, with an offloaded one */
	__u8 cast; /* enum packet_cast */
	bool fragment;
	bool later_fragment; /* so it has no ports */
	bool truncated;	     /* a header is cut off or malformed */
};

struct frame {
	const __u8 *start, *end;
};

#define PACKET_MAX_TAGS 4
#define PACKET_MAX_LABELS 8
#define PACKET_MAX_EXTENSIONS 8
#define PACKET_MAX_OFFSET 0x3fff

#define VLAN_TAG_SIZE 4
#define VLAN_ID_MASK 0xfff
#define VLAN_COUNT 4096
#define PPP_IPV4 0x21
#define PPP_IPV6 0x57

/* NULL unless the frame holds `length` bytes at `offset`. The length must be a constant. */
INLINE const __u8 *frame_at(const struct frame *frame, __u64 offset, __u64 length)
{
	KEEP_BOUND(offset);
	if (offset > PACKET_MAX_OFFSET)
		return NULL;

	const __u8 *bytes = frame->start + offset;

	KEEP_BOUND(bytes);
	return bytes + length > frame->end ? NULL : bytes;
}

typedef __u16 __attribute__((may_alias)) any_u16;
typedef __u32 __attribute__((may_alias)) any_u32;
typedef __u64 __attribute__((may_alias)) any_u64;

INLINE __u16 load_be16(const __u8 *bytes)
{
	return bpf_ntohs(*(const any_u16 *)bytes);
}

INLINE __u32 load_be32(const __u8 *bytes)
{
	return bpf_ntohl(*(const any_u32 *)bytes);
}

/*
 * Each layer below returns false if its header is cut off. It leaves the next layer's offset in
 * the packet, and that layer reads it back with READ_ONCE: the verifier then knows nothing of the
 * offset and checks each layer once, not once for every way of reaching it.
 */

INLINE bool parse_transport(const struct frame *frame, struct packet *packet)
{
	__u64 offset = READ_ONCE(packet->transport_offset);
	__u8 protocol = READ_ONCE(packet->protocol);
	bool is_icmp = protocol == IP_ICMP || protocol == IP_ICMPV6;
	bool has_ports = protocol == IP_UDP || protocol == IP_TCP || protocol == IP_SCTP ||
			 protocol == IP_UDP_LITE || protocol == IP_DCCP;

	if (packet->later_fragment || !(has_ports || is_icmp))
		return true;

	const __u8 *header = frame_at(frame, offset, 4);

	if (!header)
		return false;
	packet->sport = is_icmp ? 0 : load_be16(header);
	packet->dport = load_be16(is_icmp ? header : header + 2);
	if (protocol != IP_TCP)
		return true;

	const __u8 *flags = frame_at(frame, offset + 13, 1);

	if (!flags)
		return false;
	packet->tcp_flags = *flags;
	return true;
}

INLINE bool parse_ipv4(const struct frame *frame, __u64 offset, struct packet *packet)
{
	const __u8 *header = frame_at(frame, offset, 20);

	if (!header || header[0] >> 4 != 4 || (header[0] & 0xf) < 5)
		return false;

	__u16 fragment = load_be16(header + 6);

	packet->ip_version = 4;
	packet->tos = header[1];
	packet->ip_length = load_be16(header + 2);
	packet->fragment_id = load_be16(header + 4);
	packet->fragment = fragment & 0x3fff;
	packet->later_fragment = fragment & 0x1fff;
	packet->protocol = header[9];
	address_set_ipv4(&packet->src, *(const any_u32 *)(header + 12));
	address_set_ipv4(&packet->dst, *(const any_u32 *)(header + 16));
	packet->transport_offset = offset + (header[0] & 0xf) * 4;
	return true;
}

INLINE bool is_ipv6_extension(__u8 protocol)
{
	return protocol == IP_HOP_BY_HOP || protocol == IP_ROUTING || protocol == IP_FRAGMENT ||
	       protocol == IP_DESTINATION_OPTIONS || protocol == IP_AUTHENTICATION;
}

INLINE bool parse_ipv6_extensions(const struct frame *frame, struct packet *packet)
{
	for (int i = 0; i < PACKET_MAX_EXTENSIONS; i++) {
		__u8 protocol = READ_ONCE(packet->protocol);
		__u64 offset = READ_ONCE(packet->transport_offset);

		if (!is_ipv6_extension(protocol) || packet->later_fragment)
			break;

		const __u8 *header = frame_at(frame, offset, 8);

		if (!header)
			return false;
		if (protocol == IP_FRAGMENT) {
			packet->fragment = true;
			packet->later_fragment = load_be16(header + 2) & 0xfff8;
			packet->fragment_id = load_be32(header + 4);
			offset += 8;
		} else {
			offset += 8 + header[1] * (protocol == IP_AUTHENTICATION ? 4 : 8);
		}
		WRITE_ONCE(packet->protocol, header[0]);
		WRITE_ONCE(packet->transport_offset, offset);
	}
	return true;
}

INLINE bool parse_ipv6(const struct frame *frame, __u64 offset, struct packet *packet)
{
	const __u8 *header = frame_at(frame, offset, 40);

	if (!header || header[0] >> 4 != 6)
		return false;
	packet->ip_version = 6;
	packet->tos = load_be16(header) >> 4;
	packet->ip_length = 40 + load_be16(header + 4);
	packet->protocol = header[6];
	packet->src.halves[0] = *(const any_u64 *)(header + 8);
	packet->src.halves[1] = *(const any_u64 *)(header + 16);
	packet->dst.halves[0] = *(const any_u64 *)(header + 24);
	packet->dst.halves[1] = *(const any_u64 *)(header + 32);
	packet->transport_offset = offset + 40;
	return parse_ipv6_extensions(frame, packet);
}

/* Parses the IP packet at `ip_offset`. */
INLINE bool parse_ip(const struct frame *frame, __u8 version, struct packet *packet)
{
	__u64 offset = READ_ONCE(packet->ip_offset);

	if (version != 4 && version != 6)
		return true;
	if (!(version == 4 ? parse_ipv4(frame, offset, packet) : parse_ipv6(frame, offset, packet)))
		return false;
	return parse_transport(frame, packet);
}

/* Nothing names what MPLS carries; like routers, we go by its first four bits. */
INLINE bool parse_mpls(const struct frame *frame, struct packet *packet, __u8 *version)
{
	for (int i = 0; i < PACKET_MAX_LABELS; i++) {
		__u64 offset = READ_ONCE(packet->ip_offset);
		const __u8 *label = frame_at(frame, offset, 5);

		if (!label)
			return false;
		WRITE_ONCE(packet->ip_offset, offset + 4);
		if (label[2] & 1) {
			packet->mpls_label = load_be32(label) >> 12;
			*version = label[4] >> 4;
			break;
		}
	}
	return true;
}

INLINE bool parse_pppoe(const struct frame *frame, struct packet *packet, __u8 *version)
{
	const __u8 *header = frame_at(frame, READ_ONCE(packet->ip_offset), 8);

	if (!header)
		return false;

	__u16 protocol = load_be16(header + 6);

	*version = protocol == PPP_IPV4 ? 4 : protocol == PPP_IPV6 ? 6 : 0;
	packet->ip_offset += 8;
	return true;
}

INLINE bool is_vlan_ethertype(__u16 ethertype)
{
	return ethertype == ETH_P_8021Q || ethertype == ETH_P_8021AD || ethertype == ETH_P_QINQ1;
}

INLINE bool parse_tags(const struct frame *frame, struct packet *packet)
{
	for (int i = 0; i < PACKET_MAX_TAGS && is_vlan_ethertype(READ_ONCE(packet->ethertype));
	     i++) {
		__u64 offset = READ_ONCE(packet->payload_offset);
		const __u8 *tag = frame_at(frame, offset, VLAN_TAG_SIZE);

		if (!tag)
			return false;
		if (!packet->tags++)
			packet->vlan = load_be16(tag) & VLAN_ID_MASK;
		WRITE_ONCE(packet->ethertype, load_be16(tag + 2));
		WRITE_ONCE(packet->payload_offset, offset + VLAN_TAG_SIZE);
	}
	return true;
}

/* Parses what `ethertype` names, from `payload_offset` on. */
INLINE bool parse_payload(const struct frame *frame, struct packet *packet)
{
	if (!parse_tags(frame, packet))
		return false;

	__u16 ethertype = READ_ONCE(packet->ethertype);
	__u8 version = 0;
	bool whole = true;

	packet->ip_offset = packet->payload_offset;
	if (ethertype == ETH_P_IP)
		version = 4;
	else if (ethertype == ETH_P_IPV6)
		version = 6;
	else if (ethertype == ETH_P_MPLS_UC || ethertype == ETH_P_MPLS_MC)
		whole = parse_mpls(frame, packet, &version);
	else if (ethertype == ETH_P_PPP_SES)
		whole = parse_pppoe(frame, packet, &version);
	return whole && parse_ip(frame, version, packet);
}

INLINE enum packet_cast cast_of(const __u8 *mac)
{
	if (!(mac[0] & 1))
		return CAST_UNICAST;

	__u32 high = load_be32(mac), low = load_be16(mac + 4);

	if (high == 0xffffffff && low == 0xffff)
		return CAST_BROADCAST;
	return high == 0x0180c200 && low >= 0x01 && low <= 0x0f ? CAST_RESERVED : CAST_MULTICAST;
}

INLINE bool parse_ethernet(const struct frame *frame, struct packet *packet)
{
	const __u8 *header = frame_at(frame, 0, ETH_HLEN);

	if (!header)
		return false;
	packet->cast = cast_of(header);
	packet->ethertype = load_be16(header + 12);
	packet->payload_offset = ETH_HLEN;
	return true;
}

/* A link with no header of its own: the IP version stands in for the EtherType. */
INLINE bool parse_bare_ip(const struct frame *frame, struct packet *packet)
{
	const __u8 *header = frame_at(frame, packet->payload_offset, 1);

	if (!header)
		return false;
	packet->ethertype = *header >> 4 == 4 ? ETH_P_IP : *header >> 4 == 6 ? ETH_P_IPV6 : 0;
	return true;
}

/* `packet` starts zeroed, but for its frame length and any offloaded tag. */
INLINE void packet_parse(const struct frame *frame, bool no_ethernet, struct packet *packet)
{
	bool whole = no_ethernet ? parse_bare_ip(frame, packet) : parse_ethernet(frame, packet);

	packet->truncated = !whole || !parse_payload(frame, packet);
}

/* True for IP that follows the Ethernet header and tags directly, not inside MPLS or PPPoE. */
INLINE bool packet_is_plain_ip(const struct packet *packet)
{
	return packet->ethertype == ETH_P_IP || packet->ethertype == ETH_P_IPV6;
}
