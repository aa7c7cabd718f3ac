// SPDX-License-Identifier: GPL-2.0-or-later
#include "loader/cluster/node/uplinks.h"

#include "loader/base/log.h"
#include "loader/cluster/node/devices.h"
#include "loader/cluster/node/settings.h"
#include "loader/mcast/follow/follow.h"
#include "loader/mcast/switch/commit.h"

#define ONLY_VNI 1

int uplinks_choose_network(struct instance *instance, const GArray *links,
			   struct cluster_settings *settings)
{
	g_autoptr(GHashTable) bridges = g_hash_table_new(g_str_hash, g_str_equal);
	g_autoptr(GPtrArray) followed = mcast_followed_bridges(instance, links);

	for (guint i = 0; i < followed->len; i++)
		g_hash_table_add(bridges, ((struct link *)followed->pdata[i])->name);
	for_each_port(port, instance->ports) {
		const struct link *link = links_by_index(links, port->ifindex);
		const struct link *bridge = link ? links_by_index(links, link->bridge) : NULL;

		if (link && port_runs(port, ENGINE_MCAST) && !uplink_vni_of(port->name))
			g_hash_table_add(bridges, (void *)(bridge ? bridge->name : NO_BRIDGE));
	}

	g_autofree const char **names =
		(const char **)g_hash_table_get_keys_as_array(bridges, NULL);

	if (!names[0])
		return fail("mcast serves no bridge here yet; run 'bloomplane mcast follow BRIDGE' "
			    "first, or name a network, as in --network 1=docker0");
	if (names[1])
		return fail("mcast serves both %s and %s; name each network that is to cross, as "
			    "in --network 1=%s",
			    names[0], names[1], names[0]);
	settings->network_count = 1;
	settings->networks[0] = (struct cluster_network_setting){ .vni = ONLY_VNI };
	if (!g_str_equal(names[0], NO_BRIDGE))
		g_strlcpy(settings->networks[0].bridge, names[0], PORT_NAME_SIZE);
	return 0;
}

int uplinks_enlist(struct instance *instance, const struct cluster_settings *settings)
{
	g_autoptr(McastSwitch) sw = NULL;

	for (uint32_t i = 0; i < settings->network_count; i++) {
		struct uplink_names names = uplink_names_of(settings->networks[i].vni);
		struct port *port = ports_by_name(instance, names.outer);

		if (!instance_runs(instance, ENGINE_MCAST) ||
		    (port && port_runs(port, ENGINE_MCAST) && port->lent))
			continue;
		if (!sw)
			TRY(mcast_open_in(instance, &sw));
		port = mcast_add_port(sw, names.outer, MODE_TC);
		if (!port)
			return FAILED;
		port->lent = true;
		sw->setup[port->slot].router = true;
	}
	return sw ? mcast_commit(sw) : 0;
}

void uplinks_dismiss(struct instance *instance, const struct cluster_settings *kept)
{
	for_each_port(port, instance->ports) {
		uint32_t vni = uplink_vni_of(port->name);

		if (vni && !cluster_settings_have(kept, vni))
			ports_remove(port, ENGINE_MCAST);
	}
}
