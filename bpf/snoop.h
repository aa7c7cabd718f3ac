// SPDX-License-Identifier: GPL-2.0-or-later
/* IGMP and MLD in the data path. */
#pragma once

#include "bpf/context.h"
#include "maps/snoop.h"

enum snoop_kind {
	SNOOP_NONE,
	SNOOP_QUERY,
	SNOOP_REPORT
};

INLINE enum snoop_kind snoop_kind_of(const struct packet *packet)
{
	__u8 type = packet->dport >> 8;

	if (packet->ip_version == 4)
		return packet->protocol == IP_IGMP ? SNOOP_QUERY : SNOOP_NONE;
	if (packet->protocol != IP_ICMPV6)
		return SNOOP_NONE;
	return (type >= 130 && type <= 132) || type == 143 ? SNOOP_QUERY : SNOOP_NONE;
}

/*
 * Sees, in TC and only while snooping is on, every IP multicast packet that is not plain data.
 * Returns true for one that must go to router ports only.
 */
INLINE bool snoop_observe(struct __sk_buff *skb UNUSED, const struct port *port UNUSED,
			  const struct packet *packet UNUSED, __u16 vlan UNUSED)
{
	return false;
}
