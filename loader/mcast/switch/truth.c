// SPDX-License-Identifier: GPL-2.0-or-later
#include "loader/mcast/switch/truth.h"

#include <endian.h>

#include "loader/base/log.h"

int mcast_group_compare(const void *left, const void *right)
{
	const struct mcast_group *a = left, *b = right;
	int half = a->address.halves[0] == b->address.halves[0];
	uint64_t x = be64toh(a->address.halves[half]), y = be64toh(b->address.halves[half]);

	return a->vlan - b->vlan ?: (x > y) - (x < y);
}

static int look_up(const struct map *truth, const struct mcast_group *group,
		   struct mcast_members *members)
{
	*members = (struct mcast_members){};
	if (!truth)
		return FAILED;
	if (bpf_map_lookup_elem(truth->fd, group, members) && errno != ENOENT)
		return fail_errno("cannot read the members");
	return 0;
}

int mcast_members_of(const struct mcast_switch *sw, const struct mcast_group *group,
		     struct mcast_members *members)
{
	return look_up(pins_map(&sw->instance->pins, "mcast_members"), group, members);
}

int mcast_store_members(const struct map *truth, const struct mcast_group *group,
			const struct mcast_members *members)
{
	if (mcast_has_members(members) ? bpf_map_update_elem(truth->fd, group, members, BPF_ANY)
				       : bpf_map_delete_elem(truth->fd, group))
		return fail_errno("cannot store the members");
	return 0;
}

static int collect_entry(const void *group, const void *members, void *entries)
{
	struct mcast_entry entry = { *(const struct mcast_group *)group,
				     *(const struct mcast_members *)members };

	g_array_append_val(entries, entry);
	return 0;
}

GArray *mcast_entries(const struct mcast_switch *sw)
{
	const struct map *truth = pins_map(&sw->instance->pins, "mcast_members");
	g_autoptr(GArray) entries = g_array_new(FALSE, FALSE, sizeof(struct mcast_entry));

	return truth && map_each(truth, collect_entry, entries) == 0 ? g_steal_pointer(&entries)
								     : NULL;
}
