// SPDX-License-Identifier: GPL-2.0-or-later
/* The parser's way through what may lie between the VLAN tags and IP: MPLS, PPPoE, LLC and more. */
#pragma once

#include "include/packet/fields.h"

/* The EtherTypes that linux/if_ether.h lacks. */
enum {
	ETHERTYPE_TRILL = 0x22f3,
	ETHERTYPE_PPP = 0x880b,
	ETHERTYPE_JUMBO_LLC = 0x8870,
	ETHERTYPE_FABRIC_PATH = 0x8903,
	ETHERTYPE_CISCO_METADATA = 0x8909,
	ETHERTYPE_VN_TAG = 0x8926,
	ETHERTYPE_E_TAG = 0x893f,
	ETHERTYPE_R_TAG = 0xf1c1,
	ETHERTYPE_UNKNOWN = 0xffff,
};

#define PPP_IPV4 0x21
#define PPP_IPV6 0x57
#define PPP_MPLS 0x0281
#define PPP_MPLS_MULTICAST 0x0283
#define PPP_MULTILINK 0x3d
#define MULTILINK_BEGINS 0x80
#define PPPOE_HEADER_SIZE 6

#define LLC_SNAP 0xaaaa03
#define LLC_IP 0x060603
#define SNAP_BRIDGE_TUNNEL 0xf8

#define NSH_IPV4 1
#define NSH_IPV6 2
#define NSH_ETHERNET 3

#define MPLS_LABEL_SIZE 4
#define MACSEC_HAS_SCI 0x20
#define MACSEC_ENCRYPTED 0x0c

/* Every wrapper is read through this many bytes; with IP after it, there always are as many. */
#define WRAPPER_PEEK 8

/* One wrapper: its length, and the EtherType of what follows it. */
struct unwrapped {
	__u16 length, type;
};

/* In place of the next type: the wrapper ends in an EtherType, which is yet to be read. */
#define TYPE_AT_END ETH_P_TEB

INLINE bool is_ip_ethertype(__u16 ethertype)
{
	return ethertype == ETH_P_IP || ethertype == ETH_P_IPV6;
}

INLINE bool is_vlan_ethertype(__u16 ethertype)
{
	return ethertype == ETH_P_8021Q || ethertype == ETH_P_8021AD || ethertype == ETH_P_QINQ1;
}

INLINE __u16 ethertype_of_ip(__u8 first_byte)
{
	return first_byte >> 4 == 4   ? ETH_P_IP
	       : first_byte >> 4 == 6 ? ETH_P_IPV6
				      : ETHERTYPE_UNKNOWN;
}

INLINE __u16 ethertype_of_ppp(__u16 protocol)
{
	if (protocol == PPP_MPLS || protocol == PPP_MPLS_MULTICAST)
		return ETH_P_MPLS_UC;
	return protocol == PPP_IPV4   ? ETH_P_IP
	       : protocol == PPP_IPV6 ? ETH_P_IPV6
				      : ETHERTYPE_UNKNOWN;
}

/* A protocol's leading zero may be left out. Of a multilink bundle, first pieces have a header. */
INLINE struct unwrapped unwrap_ppp(const __u8 *header)
{
	bool compressed = header[0] & 1;
	__u16 protocol = compressed ? header[0] : load_be16(header), length = compressed ? 1 : 2;

	if (protocol == PPP_MULTILINK && (compressed ? header[1] : header[2]) & MULTILINK_BEGINS)
		return (struct unwrapped){ length + 4, ETHERTYPE_PPP };
	return (struct unwrapped){ length, ethertype_of_ppp(protocol) };
}

INLINE struct unwrapped unwrap_llc(const __u8 *header)
{
	__u32 service = load_be32(header) >> 8, vendor = load_be32(header + 2) & 0xffffff;

	if (service == LLC_SNAP && (!vendor || vendor == SNAP_BRIDGE_TUNNEL))
		return (struct unwrapped){ 8, TYPE_AT_END };
	return (struct unwrapped){ 3, service == LLC_IP ? ETH_P_IP : ETHERTYPE_UNKNOWN };
}

INLINE struct unwrapped unwrap_nsh(const __u8 *header)
{
	__u16 length = (header[1] & 0x3f) * 4;

	if (header[3] == NSH_ETHERNET)
		return (struct unwrapped){ length + ETH_HLEN, TYPE_AT_END };
	return (struct unwrapped){ length, header[3] == NSH_IPV4   ? ETH_P_IP
					   : header[3] == NSH_IPV6 ? ETH_P_IPV6
								   : ETHERTYPE_UNKNOWN };
}

/* Nothing says if a pseudowire has a control word; it has if an EtherType is where that puts it. */
INLINE bool has_control_word(const struct frame *frame, __u64 offset)
{
	const __u8 *field = frame_at(frame, offset + ETH_HLEN + 2, 2);
	__u16 type = field ? load_be16(field) : 0;

	return is_ip_ethertype(type) || is_vlan_ethertype(type) || type == ETH_P_MPLS_UC ||
	       type == ETH_P_PPP_SES || type == ETH_P_8021AH;
}

/* Nothing names what MPLS carries; like routers, we go by its first four bits (RFC 4385). */
INLINE struct unwrapped unwrap_mpls(const struct frame *frame, const __u8 *label,
				    struct packet *packet)
{
	if (!(label[2] & 1))
		return (struct unwrapped){ MPLS_LABEL_SIZE, ETH_P_MPLS_UC };
	if (!packet->mpls_label)
		packet->mpls_label = load_be32(label) >> 12;
	if (label[4] >> 4 == 1)
		return (struct unwrapped){ MPLS_LABEL_SIZE + 4,
					   ethertype_of_ppp(load_be16(label + 6)) };
	if (label[4] >> 4)
		return (struct unwrapped){ MPLS_LABEL_SIZE, ethertype_of_ip(label[4]) };

	bool control_word = has_control_word(frame, READ_ONCE(packet->ip_offset) + MPLS_LABEL_SIZE);

	return (struct unwrapped){ MPLS_LABEL_SIZE + 4 * control_word + ETH_HLEN, TYPE_AT_END };
}

/* The length of a tag, or of a header and an inner Ethernet header, to the end of its EtherType. */
INLINE __u16 shim_length(__u16 type)
{
	if (is_vlan_ethertype(type))
		return VLAN_TAG_SIZE;
	if (type == ETHERTYPE_VN_TAG || type == ETH_P_HSR || type == ETHERTYPE_R_TAG)
		return 6;
	if (type == ETHERTYPE_E_TAG || type == ETHERTYPE_CISCO_METADATA)
		return 8;
	if (type == ETHERTYPE_FABRIC_PATH)
		return 2 + ETH_HLEN;
	if (type == ETH_P_8021AH)
		return 4 + ETH_HLEN;
	return type == ETHERTYPE_TRILL ? 6 + ETH_HLEN : 0;
}

INLINE struct unwrapped unwrap(const struct frame *frame, const __u8 *header, __u16 type,
			       struct packet *packet)
{
	if (type == ETH_P_MPLS_UC || type == ETH_P_MPLS_MC)
		return unwrap_mpls(frame, header, packet);
	if (type == ETH_P_PPP_SES)
		return (struct unwrapped){ PPPOE_HEADER_SIZE, ETHERTYPE_PPP };
	if (type == ETHERTYPE_PPP)
		return unwrap_ppp(header);
	if (type <= ETH_DATA_LEN || type == ETHERTYPE_JUMBO_LLC)
		return unwrap_llc(header);
	if (type == ETH_P_NSH)
		return unwrap_nsh(header);
	if (type == ETH_P_MACSEC && !(header[0] & MACSEC_ENCRYPTED))
		return (struct unwrapped){ header[0] & MACSEC_HAS_SCI ? 16 : 8, TYPE_AT_END };

	__u16 length = shim_length(type);

	return (struct unwrapped){ length, length ? TYPE_AT_END : ETHERTYPE_UNKNOWN };
}

/* Moves `ip_offset` past the wrappers, and leaves in `type` what is there. */
INLINE bool parse_wrappers(const struct frame *frame, struct packet *packet, __u16 *type)
{
	for (int i = 0; i < PACKET_MAX_WRAPPERS; i++) {
		const __u8 *header = frame_at(frame, READ_ONCE(packet->ip_offset), WRAPPER_PEEK);

		if (!header)
			return false;

		struct unwrapped next = unwrap(frame, header, *type, packet);

		WRITE_ONCE(packet->ip_offset, READ_ONCE(packet->ip_offset) + next.length);
		if (next.type == TYPE_AT_END) {
			header = frame_at(frame, READ_ONCE(packet->ip_offset) - 2, 2);
			if (!header)
				return false;
			next.type = load_be16(header);
		}
		*type = next.type;
		if (is_ip_ethertype(*type) || *type == ETHERTYPE_UNKNOWN)
			break;
	}
	return true;
}
