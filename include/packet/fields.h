// SPDX-License-Identifier: GPL-2.0-or-later
/* What the packet parser finds, and how it reads a frame. */
#pragma once

#include <linux/if_ether.h>

#include "include/core/address.h"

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
	__u32 ip_length; /* as its header says, so without padding */
	__u32 fragment_id;
	__u32 mpls_label; /* at the bottom of the outermost stack */
	__u16 sport;
	__u16 dport;	      /* for ICMP, type * 256 + code */
	__u16 ethertype;      /* after the VLAN tags */
	__u16 vlan;	      /* the outermost tag's ID, offloaded or not */
	__u16 payload_offset; /* of what follows `ethertype` */
	__u16 ip_offset;
	__u16 transport_offset;
	__u8 ip_version; /* 4, 6, or 0 when there is no whole IP header */
	__u8 protocol;	 /* after IPv6's extension headers, of which AH is not taken for one */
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
#define PACKET_MAX_WRAPPERS 16
#define PACKET_MAX_EXTENSIONS 12
#define PACKET_MAX_OFFSET 0x3fff

#define VLAN_TAG_SIZE 4
#define VLAN_ID_MASK 0xfff
#define VLAN_COUNT 4096

/* NULL unless the frame holds `length` bytes at `offset`. The length must be a constant. */
INLINE const __u8 *frame_at(const struct frame *frame, __u64 offset, __u64 length)
{
	if (!__builtin_constant_p(offset))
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
