// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * From a tunnel's packet to the one inside it. A packet stays the tunnel's own if there is no IP
 * inside, or if it is a fragment, as only the first piece would tell the inner flow.
 */
#pragma once

#include "include/flow/describe.h"

#define FLOW_MAX_TUNNELS 3

#define IP_IN_IP 4
#define IPV6_IN_IP 41
#define IP_GRE 47
#define VXLAN_PORT 4789
#define VXLAN_LINUX_PORT 8472
#define GENEVE_PORT 6081

#define UDP_HEADER_SIZE 8
#define TUNNEL_HEADER_SIZE 8
#define VXLAN_HAS_VNI 0x08
#define GENEVE_OPTION_WORDS 0x3f
#define GRE_CHECKSUM 0x8000
#define GRE_KEY 0x2000
#define GRE_SEQUENCE 0x1000
#define ERSPAN_2_HEADER_SIZE 8
#define ERSPAN_3_HEADER_SIZE 12

/* Every tunnel is read through this many bytes; with IP inside, there always are as many. */
#define TUNNEL_PEEK 20

INLINE bool is_vxlan_port(__u16 port)
{
	return port == VXLAN_PORT || port == VXLAN_LINUX_PORT;
}

INLINE bool flow_may_be_tunnel(const struct flow_visit *visit)
{
	const struct flow_key *key = &visit->record.key;

	if (!visit->next_offset || visit->fragment)
		return false;
	if (key->protocol == IP_UDP)
		return is_vxlan_port(key->dport) || key->dport == GENEVE_PORT;
	return !key->ip_version || key->protocol == IP_GRE || key->protocol == IP_IN_IP ||
	       key->protocol == IPV6_IN_IP;
}

INLINE struct tunnel tunnel_in_udp(const __u8 *header, __u16 port)
{
	__u16 length = UDP_HEADER_SIZE + TUNNEL_HEADER_SIZE;
	__u32 vni = load_be32(header + 4) >> 8;

	if (port == GENEVE_PORT && header[0] <= GENEVE_OPTION_WORDS)
		return (struct tunnel){ NETWORK_GENEVE, load_be16(header + 2),
					length + header[0] * 4, vni };
	if (port != GENEVE_PORT && header[0] & VXLAN_HAS_VNI)
		return (struct tunnel){ NETWORK_VXLAN, ETH_P_TEB, length, vni };
	return (struct tunnel){};
}

INLINE struct tunnel tunnel_in_gre(const __u8 *header)
{
	__u16 flags = load_be16(header), type = load_be16(header + 2);
	struct tunnel tunnel = { NETWORK_GRE, type, flags & GRE_CHECKSUM ? 8 : 4, 0 };

	if (flags & ~(GRE_CHECKSUM | GRE_KEY | GRE_SEQUENCE))
		return (struct tunnel){};
	if (flags & GRE_KEY) {
		tunnel.id = flags & GRE_CHECKSUM ? load_be32(header + 8) : load_be32(header + 4);
		tunnel.length += 4;
	}
	/* The first type of ERSPAN has neither a sequence number nor a header. */
	if (flags & GRE_SEQUENCE)
		tunnel.length += type == ETH_P_ERSPAN ? 4 + ERSPAN_2_HEADER_SIZE : 4;
	if (type == ETH_P_ERSPAN2)
		tunnel.length += ERSPAN_3_HEADER_SIZE;
	if (type == ETH_P_ERSPAN || type == ETH_P_ERSPAN2)
		tunnel.ethertype = ETH_P_TEB;
	return tunnel;
}

INLINE struct tunnel tunnel_in_route(const __u8 *bytes)
{
	const struct route_header *header = (const void *)bytes;

	if (header->version != ROUTE_WIRE_VERSION || header->encoding >= ROUTE_ENCODINGS ||
	    !route_words_valid(header->words))
		return (struct tunnel){};
	return (struct tunnel){ NETWORK_ROUTE, bpf_ntohs(header->ethertype),
				route_header_size(header->words), 0 };
}

INLINE struct tunnel tunnel_at(const __u8 *header, const struct flow_key *outer)
{
	if (!outer->ip_version)
		return tunnel_in_route(header);
	if (outer->protocol == IP_UDP)
		return tunnel_in_udp(header + UDP_HEADER_SIZE, outer->dport);
	if (outer->protocol == IP_GRE)
		return tunnel_in_gre(header);
	return (struct tunnel){ NETWORK_IP_IN_IP, ethertype_of_ip(*header), 0, 0 };
}

/* As in the parser, the offsets are read back, so that the verifier checks what follows once. */
INLINE bool parse_carried(const struct frame *frame, struct packet *inner)
{
	if (READ_ONCE(inner->ethertype) == ETH_P_TEB) {
		__u64 offset = READ_ONCE(inner->payload_offset);
		const __u8 *ethernet = frame_at(frame, offset, ETH_HLEN);

		if (!ethernet)
			return false;
		WRITE_ONCE(inner->ethertype, load_be16(ethernet + 12));
		WRITE_ONCE(inner->payload_offset, offset + ETH_HLEN);
	}
	if (!parse_tags(frame, inner))
		return false;

	__u16 type = READ_ONCE(inner->ethertype);

	inner->ip_offset = inner->payload_offset;
	return !is_ip_ethertype(type) || parse_ip(frame, type == ETH_P_IP ? 4 : 6, inner);
}

INLINE void tunnel_parse(const struct frame *frame, __u32 frame_length,
			 const struct flow_visit *visit, struct tunnelled *found)
{
	const __u8 *header = frame_at(frame, visit->next_offset, TUNNEL_PEEK);
	struct packet *inner = &found->inner;

	*inner = (struct packet){ .frame_length = frame_length, .truncated = !header };
	if (!header)
		return;
	found->tunnel = tunnel_at(header, &visit->record.key);
	inner->ethertype = READ_ONCE(found->tunnel.ethertype);
	inner->payload_offset = READ_ONCE(visit->next_offset) + READ_ONCE(found->tunnel.length);
	inner->truncated = !parse_carried(frame, inner);
}

/* Makes the visit that of the inner packet, if there is one. The innermost VNI stays. */
INLINE bool flow_enter(struct flow_visit *visit, const struct frame *frame,
		       const struct tunnelled *found)
{
	const struct tunnel *tunnel = &found->tunnel;
	const struct packet *inner = &found->inner;
	struct flow_key *key = &visit->record.key;

	if (!inner->ip_version)
		return false;
	if (tunnel->ethertype == ETH_P_TEB)
		flow_describe_link(visit,
				   frame_at(frame, visit->next_offset + tunnel->length, ETH_HLEN),
				   inner->vlan);
	if (tunnel->id || !key->network_id) {
		key->network = tunnel->network;
		key->network_id = tunnel->id;
	}
	flow_describe(visit, inner);
	return true;
}
