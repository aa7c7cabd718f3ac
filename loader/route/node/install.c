// SPDX-License-Identifier: GPL-2.0-or-later
#include "loader/route/node/install.h"

#include "loader/base/log.h"
#include "loader/kernel/commit.h"
#include "loader/route/node/groups.h"
#include "loader/route/node/hello.h"
#include "loader/route/node/tables.h"

static const char *const lasting_maps[] = { "route_peers", "route_counts", "route_sets",
					    "route_scratch" };

/* The ports that a setup has, by number. */
struct wanted {
	bool forwards[PORT_MAX], sends[PORT_MAX];
};

static int add_sender(struct instance *instance, const char *name, struct wanted *wanted)
{
	const struct port *port = ports_add(instance, name, ENGINE_ROUTE, HOOK_EGRESS);

	if (!port)
		return FAILED;
	wanted->sends[port->number] = true;
	return 0;
}

static int add_port(struct instance *instance, const struct setup *setup, const char *name,
		    struct wanted *wanted)
{
	const struct link *link = links_by_name(setup->links, name);
	const struct link *bridge = link ? links_by_index(setup->links, link->bridge) : NULL;
	const struct port *port = ports_by_name(instance, name);
	enum port_mode mode = setup->intent.mode;

	if (mode == MODE_AUTO && port && port_runs(port, ENGINE_MCAST))
		mode = port->mode;
	port = ports_add_forwarder(instance, name, ENGINE_ROUTE, mode);
	if (!port)
		return FAILED;
	wanted->forwards[port->number] = true;
	TRY(add_sender(instance, name, wanted));
	return bridge ? add_sender(instance, bridge->name, wanted) : 0;
}

static int add_ports(struct instance *instance, const struct setup *setup, struct wanted *wanted)
{
	for_each_arc(arc, setup_node(setup))
		TRY(add_port(instance, setup, setup->topology->arcs[arc].port, wanted));
	for (char **name = setup->hosts; *name; name++)
		TRY(add_port(instance, setup, *name, wanted));
	return setup->local ? add_sender(instance, setup->local, wanted) : 0;
}

static void drop_other_ports(struct instance *instance, const struct wanted *wanted)
{
	for_each_port(port, instance->ports) {
		if (wanted->forwards[port->number])
			continue;
		ports_remove(port, ENGINE_ROUTE);
		if (wanted->sends[port->number])
			ports_add(instance, port->name, ENGINE_ROUTE, HOOK_EGRESS);
	}
}

static int install_tables(struct instance *instance, const struct setup *setup)
{
	g_autoptr(Map) node = map_create("route_node", 0);
	g_autoptr(Map) groups = node ? map_create("route_groups", 0) : NULL;
	guint index = 0;

	if (!groups)
		return FAILED;
	tables_fill_node(instance, setup, node->data);
	for_each_group(entry, &setup->intent)
		TRY(group_write(instance, groups, g_tree_node_key(entry),
				&g_array_index(setup->plans, struct plan, index++)));

	for (size_t i = 0; i < ARRAY_SIZE(lasting_maps); i++)
		TRY(pins_ensure_map(&instance->pins, lasting_maps[i], 0));
	TRY(tables_carry_peers(instance, node->data));
	TRY(pins_install_map(&instance->pins, g_steal_pointer(&groups)));
	return pins_install_map(&instance->pins, g_steal_pointer(&node));
}

/* A port that goes carries the old plans until every program has the new ones. */
static int install(struct instance *instance, const struct setup *setup)
{
	struct wanted wanted = {};

	TRY(add_ports(instance, setup, &wanted));
	/* A first record must be there before a port is, and a later one only once it is true. */
	if (!intent_is_recorded(instance))
		TRY(intent_save(instance, &setup->intent));
	TRY(install_tables(instance, setup));
	instance->rechoose_paths = true;
	TRY(instance_commit(instance));
	drop_other_ports(instance, &wanted);
	TRY(instance_commit(instance));
	return intent_save(instance, &setup->intent);
}

int route_repair(struct instance *instance)
{
	g_auto(Intent) recorded = {};
	g_auto(Setup) setup = {};

	TRY(intent_load(instance, &recorded));
	TRY(setup_prepare(&setup, &recorded, &recorded));
	return install(instance, &setup);
}

int route_install(struct instance *instance, const struct setup *setup)
{
	bool was_attached = ports_slots(instance, ENGINE_ROUTE).banks[0];

	if (install(instance, setup) == 0)
		return 0;
	memcpy(instance->ports, instance->committed, sizeof(instance->ports));
	if (was_attached)
		instance->needs_repair |= route_repair(instance) < 0;
	return FAILED;
}

int route_follow_ports(struct instance *instance, const GArray *links)
{
	struct route_node *node = pins_array(&instance->pins, "route_node");

	if (!node)
		return FAILED;
	tables_follow_links(instance, links, node);
	TRY(tables_pool_sets(instance, node));
	return hello_greet(instance, links);
}
