// SPDX-License-Identifier: GPL-2.0-or-later
#include "loader/route/node/install.h"

#include <bpf/libbpf.h>

#include "loader/base/address.h"
#include "loader/base/log.h"
#include "loader/kernel/commit.h"
#include "loader/route/node/devmaps.h"
#include "loader/route/node/groups.h"
#include "loader/route/node/hello.h"
#include "loader/route/node/tables.h"

static const char *const lasting_maps[] = { "route_peers",   "route_live",   "route_reports",
					    "route_events",  "route_counts", "route_misses",
					    "route_streams", "route_shared" };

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

static int write_groups(struct instance *instance, const struct setup *setup,
			const struct map *groups, const struct map *trees)
{
	g_auto(GroupMaps) maps = { groups, trees, NULL };
	union ip_address group;
	guint index = 0;

	for_each_group(entry, &setup->intent) {
		TRY(parse_group(g_tree_node_key(entry), &group));
		TRY(group_write(instance, &maps, &group,
				&g_array_index(setup->plans, struct plan, index++)));
	}
	return 0;
}

static int install_tables(struct instance *instance, const struct setup *setup)
{
	g_autoptr(Map) node = map_create("route_node", 0);
	g_autoptr(Map) groups = node ? map_create("route_groups", 0) : NULL;
	g_autoptr(Map) trees = groups ? map_create("route_trees", 0) : NULL;

	if (!trees)
		return FAILED;
	tables_fill_node(instance, setup, node->data);
	TRY(write_groups(instance, setup, groups, trees));

	for (size_t i = 0; i < ARRAY_SIZE(lasting_maps); i++)
		TRY(pins_ensure_map(&instance->pins, lasting_maps[i], 0));
	TRY(devmaps_fit_pool(instance, node->data));
	TRY(tables_carry_peers(instance, node->data));
	/* Its memos hold for one set of links. */
	TRY(pins_install_map(&instance->pins, map_create("route_scratch", 0)));
	TRY(pins_install_map(&instance->pins, g_steal_pointer(&trees)));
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
	TRY(setup_prepare(instance, &setup, &recorded, &recorded));
	return install(instance, &setup);
}

/* Counters have only been added at the end, so a shorter struct is the start of today's. */
static int widen_counters(struct instance *instance)
{
	const struct map *last = pins_map(&instance->pins, "route_counts");
	g_autofree struct route_counters *per_cpu =
		g_new0(struct route_counters, libbpf_num_possible_cpus());

	if (!last || last->info.value_size >= sizeof(*per_cpu))
		return last ? 0 : FAILED;
	TRY(map_sum_counters(last, 0, per_cpu));

	g_autoptr(Map) counts = map_create("route_counts", 0);

	if (!counts)
		return FAILED;
	if (bpf_map_update_elem(counts->fd, &(uint32_t){ 0 }, per_cpu, BPF_ANY))
		return fail_errno("cannot carry route's counters over");
	return pins_install_map(&instance->pins, g_steal_pointer(&counts));
}

/* All else follows from the record. It cannot wait for the repair, as another engine's commits. */
int route_migrate(struct instance *instance)
{
	g_auto(Intent) recorded = {};
	g_auto(Setup) setup = {};

	TRY(widen_counters(instance));
	TRY(intent_load(instance, &recorded));
	TRY(setup_prepare(instance, &setup, &recorded, &recorded));
	TRY(add_ports(instance, &setup, &(struct wanted){}));
	return install_tables(instance, &setup);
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
	TRY(tables_note_carriers(instance, links));
	TRY(devmaps_pool_smallest(instance, node));
	return hello_greet(instance, links);
}
