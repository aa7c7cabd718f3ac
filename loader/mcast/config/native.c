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
		if (bridge && bridge->filters_vlans)
			port_set_add(&bridges.filtered, place);
		else
			state->native_vlans[place] = state->ports[place].setup.pvid;
	}
	return port_set_is_empty(bridges.filtered) ? 0
						   : bridge_each_vlan(take_bridge_vlan, &bridges);
}

/* Moves the members whose VLAN is that of the first one into a join of their own. */
static struct mcast_config_join take_native(const struct mcast_config_state *state,
					    struct mcast_config_join *rest)
{
	struct mcast_config_join part = { .group = rest->group };

	part.group.vlan = state->native_vlans[MIN(port_set_first(rest->places), HOST_PLACE)];
	for_each_slot(place, rest->places)
		if (state->native_vlans[place] == part.group.vlan)
			port_set_add(&part.places, place);
	part.host = rest->host && state->native_vlans[HOST_PLACE] == part.group.vlan;
	rest->places = port_set_minus(rest->places, part.places);
	rest->host &= !part.host;
	return part;
}

static void sort_and_merge(GArray *joins)
{
	guint kept = 0;

	g_array_sort(joins, mcast_group_compare);
	for (guint i = 0; i < joins->len; i++) {
		const struct mcast_config_join *join = join_at(joins, i);

		if (kept && !mcast_group_compare(join_at(joins, kept - 1), join)) {
			join_at(joins, kept - 1)->places =
				port_set_or(join_at(joins, kept - 1)->places, join->places);
			join_at(joins, kept - 1)->host |= join->host;
		} else {
			*join_at(joins, kept++) = *join;
		}
	}
	g_array_set_size(joins, kept);
}

int mcast_config_complete_joins(struct mcast_config_state *wanted)
{
	TRY(foresee_native_vlans(wanted));
	for (guint i = 0; i < wanted->joins->len; i++) {
		struct mcast_config_join rest = *join_at(wanted->joins, i);

		if (rest.group.vlan != MCAST_NATIVE_VLAN)
			continue;
		*join_at(wanted->joins, i) = take_native(wanted, &rest);
		while (!port_set_is_empty(rest.places) || rest.host) {
			struct mcast_config_join part = take_native(wanted, &rest);

			g_array_append_val(wanted->joins, part);
		}
	}
	sort_and_merge(wanted->joins);
	return 0;
}
