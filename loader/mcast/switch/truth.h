// SPDX-License-Identifier: GPL-2.0-or-later
/* Who is a member of what: the truth, from which the filters follow. */
#pragma once

#include "loader/mcast/switch/switch.h"

/* Stands for the switch's own network stack where a slot is asked for. */
#define MCAST_HOST_SLOT SLOT_MAX
#define MCAST_HOST_NAME "host"

/* All zeros for a group that has no member. */
int mcast_members_of(const struct mcast_switch *sw, const struct mcast_group *group,
		     struct mcast_members *members);

struct mcast_entry {
	struct mcast_group group;
	struct mcast_members members;
};

/* Every group as a struct mcast_entry, in no order; NULL after saying why not. */
GArray *mcast_entries(const struct mcast_switch *sw);

/* By VLAN, then by address. It also sorts whatever starts with a group. */
int mcast_group_compare(const void *a, const void *b);

static inline uint64_t mcast_member_slots(const struct mcast_members *members)
{
	return members->slots[ORIGIN_STATIC] | members->slots[ORIGIN_LEARNT];
}

static inline bool mcast_member_host(const struct mcast_members *members)
{
	return members->host[ORIGIN_STATIC] || members->host[ORIGIN_LEARNT];
}

static inline bool mcast_has_members(const struct mcast_members *members)
{
	return mcast_member_slots(members) || mcast_member_host(members);
}

/* Writes one group to the truth, or removes it if it has no member. */
int mcast_store_members(const struct map *truth, const struct mcast_group *group,
			const struct mcast_members *members);
