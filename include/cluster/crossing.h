// SPDX-License-Identifier: GPL-2.0-or-later
/* Which frames cross between nodes: applications' do, and those that run a link do not. */
#pragma once

#include "include/packet/packet.h"

#define ICMPV6_ECHO_REQUEST 128
#define IPV6_SCOPE_LINK 2
#define DHCPV6_SERVER_PORT 547

INLINE bool is_link_control_port(__u16 port)
{
	switch (port) {
	case 67: /* DHCP */
	case 68:
	case 546: /* DHCPv6 */
	case DHCPV6_SERVER_PORT:
	case 269: /* OLSRv2 and other MANET routing */
	case 698:
	case 319: /* PTP's peer delay */
	case 320:
	case 520: /* RIP and RIPng */
	case 521:
	case 646:  /* LDP */
	case 1985: /* HSRP and GLBP */
	case 2029:
	case 3222:
	case 5351: /* a NAT gateway's announcements */
	case 5350:
	case 6696: /* Babel */
		return true;
	default:
		return false;
	}
}

/* A later fragment has no port and crosses, but is of no use without the first. */
INLINE bool cluster_crosses(const struct packet *packet)
{
	const union ip_address *group = &packet->dst;

	if (packet->cast != CAST_MULTICAST || packet->tags || packet->truncated ||
	    !packet_is_plain_ip(packet) || !address_is_multicast(group) ||
	    ETH_HLEN + packet->ip_length > packet->frame_length)
		return false;

	__u8 scope = packet->ip_version == 6 ? group->bytes[1] & 0xf : 0xe;

	if (scope < IPV6_SCOPE_LINK)
		return false;
	if (scope == IPV6_SCOPE_LINK || address_is_link_local_group(group))
		return packet->protocol == IP_UDP && !is_link_control_port(packet->dport);
	if (packet->protocol == IP_ICMPV6)
		return packet->later_fragment || packet->dport >> 8 == ICMPV6_ECHO_REQUEST;
	if (packet->protocol == IP_UDP)
		return packet->dport != DHCPV6_SERVER_PORT;
	return packet->protocol != IP_IGMP && packet->protocol != IP_PIM &&
	       !is_ipv6_extension(packet->protocol);
}
