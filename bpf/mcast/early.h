// SPDX-License-Identifier: GPL-2.0-or-later
/* Joins that the daemon has heard, and that are not in the filters yet. Mostly there are none. */
#pragma once

#include "bpf/mcast/lookup.h"
#include "maps/snoop.h"

INLINE bool early_in_use(void)
{
	return engine_enabled(ENGINE_MCAST) && mcast_fixed.early_joins;
}

INLINE bool early_joins_wait(void)
{
	const __u32 *count = early_in_use() ? array_at(&mcast_waiting, 0) : NULL;

	return count && READ_ONCE(*count);
}

/* Like router ports, they need not be among their VLAN's `joined`. */
GLOBAL int early_add_joins(const struct mcast_channel *channel, __u32 by_source, __u32 from,
			   struct port_set *slots)
{
	if (!early_in_use() || !channel || !slots)
		return 0;

	struct mcast_channel key = *channel;

	if (!by_source)
		key.source = (union ip_address){};

	const struct port_set *joined = bpf_map_lookup_elem(&mcast_early, &key);
	const struct mcast_ingress *ingress = array_at(&mcast_ingress, from);

	if (!joined || !ingress)
		return 0;
	for_each_bank(bank) {
		const struct mcast_vlan *vlan =
			array_at(&mcast_vlans, MCAST_VLAN_AT(bank, key.group.vlan));

		if (vlan)
			slots->banks[bank] |=
				joined->banks[bank] & vlan->carriers & ingress->reach.banks[bank];
	}
	return 0;
}
