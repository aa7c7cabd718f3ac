// SPDX-License-Identifier: GPL-2.0-or-later
#include "loader/mcast/switch/permanent.h"

#include "loader/base/log.h"
#include "loader/mcast/switch/members.h"

struct difference {
	GArray *joins; /* sorted */
	GArray *leaves;
};

static int compare_changes(const void *left, const void *right)
{
	const struct mcast_change *a = left, *b = right;

	return mcast_group_compare(a, b) ?: memcmp(&a->source, &b->source, sizeof(a->source)) ?: a->slot - b->slot;
}

/* Link-local groups are the bridge's own business. */
static GArray *wanted_joins(const struct mcast_switch *sw, const struct mcast_bridges *bridges)
{
	GArray *joins = g_array_new(FALSE, FALSE, sizeof(struct mcast_change));
	const GArray *entries = bridges->mdb.permanent;

	for (guint i = 0; i < entries->len; i++) {
		const struct mdb_entry *entry = &g_array_index(entries, struct mdb_entry, i);
		unsigned int slot = mcast_slot_of(bridges, entry->ifindex);

		if (slot == NO_SLOT || entry->blocks || address_is_link_local_group(&entry->group))
			continue;

		struct mcast_change join = { { .address = entry->group,
					       .vlan = sw->ingress[slot].filtered
							       ? entry->vlan
							       : sw->ingress[slot].pvid },
					     slot,
					     ORIGIN_BRIDGE,
					     true,
					     entry->source };

		/* A bridge that does not filter keeps entries for VLANs, and never looks at them.
		 */
		if (sw->ingress[slot].filtered == !!entry->vlan)
			g_array_append_val(joins, join);
	}
	return joins;
}

/* 0 for none, and the same in any order. */
static uint64_t digest_of(const GArray *joins)
{
	uint64_t digest = 0;

	for (guint i = 0; i < joins->len; i++) {
		const struct mcast_change *join = &g_array_index(joins, struct mcast_change, i);

		digest += mcast_channel_hash(hash_mix(join->slot + 1),
					     &(struct mcast_channel){ join->group, join->source });
	}
	return digest;
}

static int leave_unless_wanted(const struct mcast_entry *entry, void *context)
{
	struct difference *difference = context;

	for_each_entry_slot(slot, entry, entry->slots[ORIGIN_BRIDGE]) {
		struct mcast_change leave = { entry->group, slot, ORIGIN_BRIDGE, false,
					      entry->source };

		if (!g_array_binary_search(difference->joins, &leave, compare_changes, NULL))
			g_array_append_val(difference->leaves, leave);
	}
	return 0;
}

bool mcast_permanent_is_stale(const struct mcast_switch *sw, const struct mcast_bridges *bridges)
{
	g_autoptr(GArray) joins = wanted_joins(sw, bridges);

	return digest_of(joins) != sw->state->permanent;
}

int mcast_follow_permanent(struct mcast_switch *sw, const struct mcast_bridges *bridges)
{
	g_autoptr(GArray) changes = wanted_joins(sw, bridges);
	g_autoptr(GArray) leaves = g_array_new(FALSE, FALSE, sizeof(struct mcast_change));
	uint64_t digest = digest_of(changes);

	if (digest == sw->state->permanent)
		return 0;
	g_array_sort(changes, compare_changes);
	if (sw->state->permanent)
		TRY(mcast_each_entry(sw, leave_unless_wanted,
				     &(struct difference){ changes, leaves }));
	g_array_append_vals(changes, leaves->data, leaves->len);

	/* Like no list at all, in case this stops half-way. */
	sw->state->permanent = 1;
	TRY(mcast_change(sw, (struct mcast_change *)changes->data, changes->len));
	sw->state->permanent = digest;
	return 0;
}
