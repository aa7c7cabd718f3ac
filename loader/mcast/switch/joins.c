// SPDX-License-Identifier: GPL-2.0-or-later
#include "loader/mcast/switch/joins.h"

#include <net/if.h>

#include "loader/base/log.h"
#include "loader/mcast/switch/pool.h"
#include "loader/mcast/switch/wiring.h"

/* Stored one higher, since NULL means that a name is not there. */
static void add_name(struct mcast_names *names, const char *name, unsigned int slot)
{
	g_hash_table_insert(names->slots, g_strdup(name), GUINT_TO_POINTER(slot + 1));
}

int mcast_names_init(struct mcast_names *names, struct mcast_switch *sw)
{
	g_autoptr(GArray) links = links_read();

	*names = (struct mcast_names){ sw,
				       g_hash_table_new_full(g_str_hash, g_str_equal, g_free, NULL),
				       rights_table_read(sw->instance) };
	if (!links || !names->rights)
		return FAILED;
	add_name(names, MCAST_HOST_NAME, MCAST_HOST_SLOT);
	for_each_slot(slot, mcast_slots(sw)) {
		const struct link *bridge = links_by_index(links, sw->ingress[slot].bridge);

		if (bridge)
			add_name(names, bridge->name, MCAST_HOST_SLOT);
		add_name(names, mcast_slot_name(sw, slot), slot);
	}
	return 0;
}

void mcast_names_clear(struct mcast_names *names)
{
	g_clear_pointer(&names->slots, g_hash_table_unref);
	g_clear_pointer(&names->rights, rights_table_free);
}

/* Interface names do differ by case, so this is a second try, and only where it leaves no doubt. */
static unsigned int find_in_any_case(const struct mcast_names *names, const char *port)
{
	unsigned int found = 0, matches = 0;
	GHashTableIter each;
	void *name, *slot;

	for (g_hash_table_iter_init(&each, names->slots);
	     g_hash_table_iter_next(&each, &name, &slot);) {
		if (!g_ascii_strcasecmp(name, port)) {
			found = GPOINTER_TO_UINT(slot);
			matches++;
		}
	}
	return matches == 1 && !if_nametoindex(port) ? found : 0;
}

int mcast_resolve(const struct mcast_names *names, const char *port, struct mcast_change *change)
{
	unsigned int found = GPOINTER_TO_UINT(g_hash_table_lookup(names->slots, port))
				     ?: find_in_any_case(names, port);

	if (!found) {
		ports_require(names->sw->instance, ENGINE_MCAST, port);
		return FAILED;
	}
	change->slot = found - 1;
	change->origin = ORIGIN_STATIC;
	if (change->group.vlan == MCAST_NATIVE_VLAN)
		change->group.vlan = mcast_native_vlan(names->sw, change->slot);
	if (!change->joins)
		return 0;
	return rights_table_require_join(names->rights, names->sw->instance, change->slot,
					 &change->group.address);
}

const char *mcast_slot_name(const struct mcast_switch *sw, unsigned int slot)
{
	return slot == MCAST_HOST_SLOT ? MCAST_HOST_NAME : ports_by_slot(sw->instance, slot)->name;
}

unsigned int mcast_native_vlan(const struct mcast_switch *sw, unsigned int slot)
{
	if (slot == NO_SLOT)
		return 0;
	if (slot != MCAST_HOST_SLOT)
		return sw->ingress[slot].pvid;
	for_each_slot(port, sw->state->ports)
		if (sw->ingress[port].host_pvid)
			return sw->ingress[port].host_pvid;
	return 0;
}

int mcast_open_for_joins(struct mcast_switch **sw)
{
	TRY(mcast_open(ACCESS_WRITE, sw));

	g_autoptr(GArray) links = links_read();

	return links ? mcast_wire_ports(*sw, links) : FAILED;
}

int mcast_apply_joins(struct mcast_switch *sw, GArray *changes)
{
	TRY(mcast_change(sw, (struct mcast_change *)changes->data, changes->len));
	return mcast_pool_refill(sw);
}
