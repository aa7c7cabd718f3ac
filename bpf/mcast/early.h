// SPDX-License-Identifier: GPL-2.0-or-later
/* Joins that the daemon has heard, and that are not in the filters yet. Mostly there are none. */
#pragma once

#include "bpf/core/context.h"
#include "maps/mcast.h"
#include "maps/snoop.h"

INLINE bool early_in_use(void)
{
	return engine_enabled(ENGINE_MCAST) && mcast_fixed.early_joins;
}

GLOBAL __u64 early_look_up(const struct mcast_channel *channel, __u64 bank)
{
	if (!early_in_use() || !channel)
		return 0;

	struct mcast_channel any = { .group = channel->group };
	const struct port_set *of_group = bpf_map_lookup_elem(&mcast_early, &any);
	const struct port_set *of_source = bpf_map_lookup_elem(&mcast_early, channel);

	bank %= BANK_COUNT;
	return (of_group ? of_group->banks[bank] : 0) | (of_source ? of_source->banks[bank] : 0);
}

/* One bank's ports. Like router ports, they need not be among their VLAN's `joined`. */
INLINE __u64 early_joins(const struct mcast_channel *channel, __u64 bank)
{
	const __u32 *count = early_in_use() ? array_at(&mcast_waiting, 0) : NULL;

	return count && unlikely(READ_ONCE(*count)) ? early_look_up(channel, bank) : 0;
}
