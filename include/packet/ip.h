// SPDX-License-Identifier: GPL-2.0-or-later
/* The parser's IP and transport layers. */
#pragma once

#include "include/packet/fields.h"

#define IPV4_HEADER_SIZE 20
#define IPV6_HEADER_SIZE 40
#define TCP_FLAGS_OFFSET 13

/* Like frame_at(), but not in the padding or trailer that follows the IP packet. */
INLINE const __u8 *datagram_at(const struct frame *frame, const struct packet *packet, __u64 offset,
			       __u64 length)
{
	if (offset + length > (__u64)packet->ip_offset + packet->ip_length)
		return NULL;
	return frame_at(frame, offset, length);
}

/*
 * Readers load an address by halves, and both ports at once. A CPU stalls on a load that spans two
 * recent stores, so these two store as wide.
 */
INLINE void store_ipv4(union ip_address *to, const __u8 *from)
{
	union ip_address address;

	address_set_ipv4(&address, *(const any_u32 *)from);
	to->halves[0] = address.halves[0];
	WRITE_ONCE(to->halves[1], address.halves[1]);
}

INLINE void store_ports(struct packet *packet, __u16 sport, __u16 dport)
{
	union {
		__u16 each[2];
		__u32 both;
	} ports = { { sport, dport } };

	WRITE_ONCE(*(any_u32 *)&packet->sport, ports.both);
}

INLINE bool parse_transport(const struct frame *frame, __u64 offset, __u8 protocol,
			    struct packet *packet)
{
	bool is_icmp = protocol == IP_ICMP || protocol == IP_ICMPV6;
	bool has_ports = protocol == IP_UDP || protocol == IP_TCP || protocol == IP_SCTP ||
			 protocol == IP_UDP_LITE || protocol == IP_DCCP;

	if (packet->later_fragment || !(has_ports || is_icmp))
		return true;

	const __u8 *header = datagram_at(frame, packet, offset, 4);

	if (!header)
		return false;
	if (is_icmp)
		store_ports(packet, 0, load_be16(header));
	else
		store_ports(packet, load_be16(header), load_be16(header + 2));
	if (protocol != IP_TCP)
		return true;

	const __u8 *flags = datagram_at(frame, packet, offset + TCP_FLAGS_OFFSET, 1);

	if (!flags)
		return false;
	packet->tcp_flags = *flags;
	return true;
}

/* A length of 0 is left for the card to fill in (TSO), or is too large for its field (BIG TCP). */
INLINE bool parse_ipv4(const struct frame *frame, __u64 offset, struct packet *packet)
{
	const __u8 *header = frame_at(frame, offset, IPV4_HEADER_SIZE);

	if (!header || header[0] >> 4 != 4)
		return false;

	__u32 header_length = (header[0] & 0xf) * 4;
	__u32 length = load_be16(header + 2) ?: packet->frame_length - offset;
	__u16 fragment = load_be16(header + 6);

	if (header_length < IPV4_HEADER_SIZE || length < header_length)
		return false;
	packet->ip_version = 4;
	packet->tos = header[1];
	packet->ip_length = length;
	packet->fragment_id = load_be16(header + 4);
	packet->fragment = fragment & 0x3fff;
	packet->later_fragment = fragment & 0x1fff;
	packet->protocol = header[9];
	store_ipv4(&packet->src, header + 12);
	store_ipv4(&packet->dst, header + 16);
	packet->transport_offset = offset + header_length;
	return true;
}

INLINE bool is_ipv6_extension(__u8 protocol)
{
	return protocol == IP_HOP_BY_HOP || protocol == IP_ROUTING || protocol == IP_FRAGMENT ||
	       protocol == IP_DESTINATION_OPTIONS;
}

INLINE bool parse_ipv6_extensions(const struct frame *frame, struct packet *packet)
{
	for (int i = 0; i < PACKET_MAX_EXTENSIONS; i++) {
		__u8 protocol = READ_ONCE(packet->protocol);
		__u64 offset = READ_ONCE(packet->transport_offset);

		if (!is_ipv6_extension(protocol) || packet->later_fragment)
			break;

		const __u8 *header = datagram_at(frame, packet, offset, 8);

		if (!header)
			return false;
		if (protocol == IP_FRAGMENT) {
			/* With no offset and no more to come, it is a whole packet (RFC 6946). */
			packet->fragment = load_be16(header + 2) & 0xfff9;
			packet->later_fragment = load_be16(header + 2) & 0xfff8;
			packet->fragment_id = load_be32(header + 4);
			offset += 8;
		} else {
			offset += 8 + header[1] * 8;
		}
		WRITE_ONCE(packet->protocol, header[0]);
		WRITE_ONCE(packet->transport_offset, offset);
	}
	return true;
}

INLINE bool parse_ipv6(const struct frame *frame, __u64 offset, struct packet *packet)
{
	const __u8 *header = frame_at(frame, offset, IPV6_HEADER_SIZE);

	if (!header || header[0] >> 4 != 6)
		return false;
	packet->ip_version = 6;
	packet->tos = load_be16(header) >> 4;
	packet->ip_length = IPV6_HEADER_SIZE + load_be16(header + 4);
	packet->protocol = header[6];
	/* As in IPv4; a jumbogram has its length in a hop-by-hop option. */
	if (unlikely(!load_be16(header + 4)) && (header[6] == IP_TCP || header[6] == IP_HOP_BY_HOP))
		packet->ip_length = packet->frame_length - offset;
	packet->src.halves[0] = *(const any_u64 *)(header + 8);
	packet->src.halves[1] = *(const any_u64 *)(header + 16);
	packet->dst.halves[0] = *(const any_u64 *)(header + 24);
	packet->dst.halves[1] = *(const any_u64 *)(header + 32);
	packet->transport_offset = offset + IPV6_HEADER_SIZE;
	return parse_ipv6_extensions(frame, packet);
}

/* Parses the IP packet at `ip_offset`, whose version is 4 or 6. */
INLINE bool parse_ip(const struct frame *frame, __u8 version, struct packet *packet)
{
	__u64 offset = READ_ONCE(packet->ip_offset);

	if (!(version == 4 ? parse_ipv4(frame, offset, packet) : parse_ipv6(frame, offset, packet)))
		return false;
	return parse_transport(frame, READ_ONCE(packet->transport_offset),
			       READ_ONCE(packet->protocol), packet);
}
