// SPDX-License-Identifier: GPL-2.0-or-later
/* The ports' rights in the data path. While no port is limited, the verifier drops all of this. */
#pragma once

#include "bpf/mcast/lookup.h"
#include "bpf/mcast/snoop.h"
#include "maps/rights.h"

INLINE bool rights_in_use(void)
{
	return engine_enabled(ENGINE_MCAST) && mcast_fixed.rights;
}

/*
 * It goes by the IP address alone, as hosts also take a group in unicast and broadcast frames.
 * Behind more tags than are parsed there may be any group, and the address of zeros is in no list.
 */
INLINE bool rights_apply_to(const struct packet *packet)
{
	if (!packet_is_plain_ip(packet))
		return is_vlan_ethertype(packet->ethertype) && packet->cast == CAST_MULTICAST;
	return address_is_multicast(&packet->dst) && !address_is_link_local_group(&packet->dst) &&
	       snoop_kind_of(packet) == SNOOP_NONE;
}

INLINE const struct mcast_denials *rights_denials(const union ip_address *group)
{
	struct mcast_prefix_key key = { .length = 128 };

	if (!rights_in_use())
		return NULL;
	__builtin_memcpy(key.address, group, sizeof(key.address));
	return bpf_map_lookup_elem(&mcast_denials, &key);
}

enum right {
	RIGHT_JOIN,
	RIGHT_SEND
};

/* Counts what it refuses. */
GLOBAL int rights_refuse(const struct packet *packet, __u32 slot, __u32 right)
{
	if (!rights_in_use() || !packet || !rights_apply_to(packet))
		return false;

	const struct mcast_denials *denials = rights_denials(&packet->dst);
	struct rights_counters *counters = array_at(&mcast_refused, slot);

	if (!denials || !counters ||
	    !port_set_has(right == RIGHT_SEND ? &denials->send : &denials->join, slot))
		return false;
	if (right == RIGHT_SEND)
		counters->sends_forbidden++;
	else
		counters->deliveries_forbidden++;
	return true;
}

/* For TC ingress, ahead of the bridge. */
INLINE bool rights_refuse_send(const struct port *port, const struct packet *packet)
{
	return rights_in_use() && rights_refuse(packet, port->slot, RIGHT_SEND);
}

/* For TC egress, and so for what the bridge and the host send. */
INLINE bool rights_refuse_delivery(const struct port *port, const struct packet *packet)
{
	return rights_in_use() && rights_refuse(packet, port->slot, RIGHT_JOIN);
}

GLOBAL int rights_count_withheld(__u64 bank, __u64 slots)
{
	for (int i = 0; rights_in_use() && i < BANK_SLOTS && slots; i++, slots &= slots - 1) {
		struct rights_counters *counters =
			array_at(&mcast_refused, bank * BANK_SLOTS + lowest_slot(slots));

		if (counters)
			counters->deliveries_forbidden++;
	}
	return 0;
}

GLOBAL int rights_withhold(const struct packet *packet, struct port_set *targets)
{
	if (!rights_in_use() || !packet || !targets || !rights_apply_to(packet))
		return 0;

	const struct mcast_denials *denials = rights_denials(&packet->dst);

	if (!denials)
		return 0;
	for_each_bank(bank) {
		__u64 withheld = targets->banks[bank] & denials->join.banks[bank];

		targets->banks[bank] ^= withheld;
		rights_count_withheld(bank, withheld);
	}
	return 0;
}

/* For our own copies in TC: takes out the ports that may not get the frame. */
INLINE void rights_narrow(const struct packet *packet, struct port_set *targets)
{
	if (rights_in_use())
		rights_withhold(packet, targets);
}

GLOBAL int rights_object(const union ip_address *group, __u32 from, __u64 targets)
{
	const struct mcast_denials *denials = group ? rights_denials(group) : NULL;

	return denials && (port_set_has(&denials->send, from) || denials->join.banks[0] & targets);
}

/* For XDP, which leaves to TC every frame of which something is to be refused. */
INLINE bool rights_need_tc(const struct port *port, const struct packet *packet, __u64 targets)
{
	return rights_in_use() && rights_object(&packet->dst, port->slot, targets);
}
