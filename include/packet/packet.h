// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * The one packet parser: for XDP, for TC and for captures. It stops at the outermost IP header's
 * ports, and enters no IP tunnel.
 *
 * Each layer returns false if its header is cut off or malformed. It leaves the next layer's offset
 * in the packet, and that layer reads it back with READ_ONCE: the verifier then knows nothing of
 * the offset and checks each layer once, not once for every way of reaching it.
 */
#pragma once

#include "include/packet/ip.h"
#include "include/packet/wrappers.h"

#define IPV4_WITHOUT_OPTIONS 0x45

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

	__u16 type = READ_ONCE(packet->ethertype);

	packet->ip_offset = packet->payload_offset;
	if (unlikely(!is_ip_ethertype(type)) && !parse_wrappers(frame, packet, &type))
		return false;
	return !is_ip_ethertype(type) || parse_ip(frame, type == ETH_P_IP ? 4 : 6, packet);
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
	packet->ethertype = ethertype_of_ip(*header);
	return true;
}

/*
 * Most frames are whole IPv4 with no tag or option, and take the same layers at constant offsets.
 * After false, packet_parse_any() writes over whatever this has found.
 */
INLINE bool packet_parse_common(const struct frame *frame, struct packet *packet)
{
	const __u8 *bytes = frame_at(frame, 0, ETH_HLEN + 1);

	if (unlikely(!bytes || load_be16(bytes + 12) != ETH_P_IP ||
		     bytes[ETH_HLEN] != IPV4_WITHOUT_OPTIONS))
		return false;
	packet->cast = cast_of(bytes);
	packet->ethertype = ETH_P_IP;
	packet->payload_offset = packet->ip_offset = ETH_HLEN;
	return parse_ipv4(frame, ETH_HLEN, packet) &&
	       parse_transport(frame, ETH_HLEN + IPV4_HEADER_SIZE, packet->protocol, packet);
}

INLINE void packet_parse_any(const struct frame *frame, bool no_ethernet, struct packet *packet)
{
	bool whole = no_ethernet ? parse_bare_ip(frame, packet) : parse_ethernet(frame, packet);

	packet->truncated = !whole || !parse_payload(frame, packet);
}

/* `packet` starts zeroed, but for its frame length and any offloaded tag. */
INLINE void packet_parse(const struct frame *frame, bool no_ethernet, struct packet *packet)
{
	if (no_ethernet || !packet_parse_common(frame, packet))
		packet_parse_any(frame, no_ethernet, packet);
}

/* True for IP that follows the Ethernet header and tags directly, not inside MPLS or PPPoE. */
INLINE bool packet_is_plain_ip(const struct packet *packet)
{
	return is_ip_ethertype(packet->ethertype);
}
