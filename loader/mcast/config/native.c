// SPDX-License-Identifier: GPL-2.0-or-later
#include "loader/mcast/config/native.h"

#include "loader/base/log.h"
#include "loader/kernel/bridge.h"
#include "loader/mcast/switch/joins.h"

struct bridges {
	struct mcast_config_state *state;
	const struct link *links[SLOT_COUNT];
	struct port_set filtered; /* the ports whose VLANs are their bridge's to say */
};

static void take_bridge_vlan(const struct bridge_vlan *vlan, void *context)
{
	struct bridges *bridges = context;
	uint16_t *natives = bridges->state->native_vlans;

	for_each_slot(place, bridges->filtered) {
		if (vlan->ifindex == bridges->links[place]->ifindex && vlan->is_pvid)
			natives[place] = vlan->id;
		if (vlan->ifindex == bridges->links[place]->bridge && vlan->untagged &&
		    (vlan->is_pvid || !natives[HOST_PLACE]))
			natives[HOST_PLACE] = vlan->id;
	}
}

/* As mcast_native_vlan() will have them, which a dry run must know without attaching. */
static int foresee_native_vlans(struct mcast_config_state *state)
{
	g_autoptr(GArray) links = links_read();
	struct bridges bridges = { .state = state };

	if (!links)
		return FAILED;
	for_each_slot(place, mcast_config_places(state)) {
		const struct link *link = links_by_name(links, state->ports[place].name);
		const struct link *bridge = link ? links_by_index(links, link->bridge) : NULL;

		bridges.links[place] = link;
		if (bridge && bridge->as_bridge.filters_vlans)
			port_set_add(&bridges.filtered, place);
		else
			state->native_vlans[place] = state->ports[place].options.setup.pvid;
	}
	return port_set_is_empty(bridges.filtered) ? 0
						   : bridge_each_vlan(take_bridge_vlan, &bridges);
}

int mcast_config_complete_joins(struct mcast_config_state *wanted)
{
	TRY(foresee_native_vlans(wanted));

	g_autoptr(Roster) written = g_steal_pointer(&wanted->joins);
	struct roster_row row = {};

	wanted->joins = roster_new();
	while (roster_next(written, &row)) {
		bool is_native = row.channel.group.vlan == MCAST_NATIVE_VLAN;

		for (size_t i = 0; i < row.count; i++) {
			if (is_native)
				row.channel.group.vlan = wanted->native_vlans[row.members[i]];
			roster_add(wanted->joins, &row.channel, row.members[i]);
		}
	}
	roster_sort(wanted->joins);
	return 0;
}
