// SPDX-License-Identifier: GPL-2.0-or-later
#include "loader/mcast/switch/bridges.h"

#include "loader/base/log.h"
#include "loader/mcast/policy/surroundings.h"

void mcast_bridges_clear(struct mcast_bridges *bridges)
{
	g_clear_pointer(&bridges->policies, g_free);
	g_clear_pointer(&bridges->slots, g_free);
	mdb_clear(&bridges->mdb);
}

/* A port that has entered a bridge since the last commit has no egress hook to prune with. */
static void note_port(struct mcast_bridges *bridges, const struct port *port,
		      const struct mcast_port_setup *setup)
{
	const struct link *link = links_by_index(bridges->links, port->ifindex);

	if (!link)
		return;
	bridges->slots[policy_index(bridges->links, link)] = port->slot;
	bridges->policies[policy_index(bridges->links, link)].port = (struct port_policy){
		.attached = port->bridged,
		.bypasses_firewall = setup->firewall == FIREWALL_BYPASS,
		.has_other_filters = port->tc_shared,
	};
}

static bool has_bridged_port(const struct mcast_bridges *bridges)
{
	for (guint i = 0; i < bridges->links->len; i++)
		if (bridges->slots[i] != NO_SLOT &&
		    g_array_index(bridges->links, struct link, i).bridge)
			return true;
	return false;
}

int mcast_bridges_read(const struct mcast_switch *sw, const GArray *links,
		       struct mcast_bridges *bridges)
{
	g_auto(McastSurroundings) around = {};

	bridges->links = links;
	bridges->policies = g_new0(struct link_policy, links->len);
	bridges->slots = g_new(uint16_t, links->len);
	for (guint i = 0; i < links->len; i++)
		bridges->slots[i] = NO_SLOT;
	for_each_port(port, sw->instance->ports)
		if (port_runs(port, ENGINE_MCAST) && port->slot != NO_SLOT)
			note_port(bridges, port, &sw->setup[port->slot]);

	if (has_bridged_port(bridges))
		TRY(mdb_read(&bridges->mdb));
	else
		mdb_empty(&bridges->mdb);
	mcast_surroundings_read(&around, links);
	bridges->surroundings = around.digest;
	policy_decide(&(struct policy_facts){ links, &around.firewall, around.uppers,
					      bridges->mdb.permanent },
		      bridges->policies);
	return 0;
}
