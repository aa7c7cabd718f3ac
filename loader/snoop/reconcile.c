// SPDX-License-Identifier: GPL-2.0-or-later
#include "loader/snoop/reconcile.h"

#include "loader/base/log.h"

void reconcile_drop(struct snooper *snooper, struct port_set slots)
{
	for_each_slot(slot, slots)
		for (struct member *member; (member = snooper->members.ports[slot].first);)
			members_remove(&snooper->members, member);
}

static void adopt(struct snooper *snooper, const struct mcast_entry *entry,
		  enum mcast_origin origin, uint64_t now)
{
	for_each_entry_slot(slot, entry, entry->slots[origin])
		snooper_adopt_member(
			snooper,
			&(struct mcast_change){ entry->group, slot, origin, true, entry->source },
			now);
}

int reconcile_members(struct snooper *snooper, struct mcast_switch *sw, uint64_t now)
{
	struct port_set differing = {}, stored = {};

	for (int slot = 0; slot < SLOT_COUNT; slot++) {
		if (sw->ledger->learnt[slot] == snooper->members.ports[slot].size)
			continue;
		port_set_add(&differing, slot);
		if (sw->ledger->learnt[slot])
			port_set_add(&stored, slot);
	}
	reconcile_drop(snooper, differing);
	snooper_greet(snooper, differing, now);
	if (port_set_is_empty(stored))
		return 0;

	g_autoptr(GArray) entries = mcast_entries_of(sw, stored);

	if (!entries)
		return FAILED;
	for (guint i = 0; i < entries->len; i++) {
		adopt(snooper, &g_array_index(entries, struct mcast_entry, i), ORIGIN_LEARNT, now);
		adopt(snooper, &g_array_index(entries, struct mcast_entry, i), ORIGIN_EXCLUDED,
		      now);
	}
	return 0;
}
