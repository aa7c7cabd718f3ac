// SPDX-License-Identifier: GPL-2.0-or-later
#include "loader/route/node/setup.h"

#include "loader/base/log.h"
#include "loader/kernel/ports.h"
#include "loader/route/health/faults.h"
#include "loader/route/node/groups.h"
#include "loader/route/node/surroundings.h"
#include "loader/route/topology/dot.h"

void setup_clear(struct setup *setup)
{
	g_strfreev(setup->intent.former_switches);
	g_clear_pointer(&setup->plans, g_array_unref);
	g_clear_pointer(&setup->topology, topology_free);
	g_clear_pointer(&setup->links, g_array_unref);
	g_strfreev(setup->hosts);
}

/*
 * A switch that loses all cables but one would turn into an endpoint, for which a header needs no
 * identifier. But until it has the new topology too it still looks for one, so it stays a switch.
 */
static int keep_switches(struct setup *setup, const struct intent *before)
{
	uint32_t unused;
	g_autoptr(Topology) earlier = intent_topology(before, &unused);

	if (!earlier)
		return FAILED;

	GPtrArray *names = g_ptr_array_new();

	for (uint32_t i = 0; i < setup->topology->node_count; i++) {
		struct node *node = &setup->topology->nodes[i];
		uint32_t was = topology_find(earlier, node->name);

		if (node->role == ROLE_UNSTATED && node_is_endpoint(node) && was != NO_NODE &&
		    earlier->nodes[was].degree && !node_is_endpoint(&earlier->nodes[was])) {
			node->role = ROLE_SWITCH;
			g_ptr_array_add(names, g_strdup(node->name));
		}
	}
	setup->intent.former_switches = names_from_array(names);
	return 0;
}

static int check_node(const struct setup *setup)
{
	const struct node *node = setup_node(setup);

	if (node->role == ROLE_HOST)
		return fail("'%.64s' has role=host, and a host runs nothing; attach its switch, or "
			    "remove the role",
			    node->name);
	if (node->degree > BANK_SLOTS)
		return fail("'%.64s' has %u cables, and a node forwards on %d at most", node->name,
			    node->degree, BANK_SLOTS);
	for_each_arc(index, node) {
		const struct arc *arc = &setup->topology->arcs[index];

		if (!arc->port)
			return fail(
				"the cable from '%.64s' to '%.64s' has no port at this end; name "
				"its interface, as in \"%.64s\":\"swp1\"",
				node->name, setup->topology->nodes[arc->to].name, node->name);
		TRY(ports_check_name(arc->port));
	}
	return 0;
}

static bool is_cabled(const struct setup *setup, const char *name)
{
	for_each_arc(arc, setup_node(setup))
		if (!strcmp(setup->topology->arcs[arc].port, name))
			return true;
	return false;
}

static int choose_hosts(struct setup *setup, char **guesses)
{
	g_autoptr(GStrvBuilder) hosts = g_strv_builder_new();

	for (char **name = setup->intent.hosts ? setup->intent.hosts : guesses; *name; name++) {
		TRY(ports_check_name(*name));
		if (setup->intent.hosts && is_cabled(setup, *name))
			return fail(
				"%s has a cable in the topology, and so is not one of the hosts; "
				"name only interfaces that the topology lacks",
				*name);
		if (!is_cabled(setup, *name))
			g_strv_builder_add(hosts, *name);
	}
	setup->hosts = g_strv_builder_end(hosts);

	uint32_t ports = setup_node(setup)->degree + g_strv_length(setup->hosts);

	if (!ports)
		return fail("'%.64s' has no cable and no host port, so there is nothing to attach",
			    setup->intent.node);
	if (ports > BANK_SLOTS)
		return fail("its cables and host ports make %u ports, and a node forwards on %d at "
			    "most; choose the host ports with --hosts",
			    ports, BANK_SLOTS);
	return 0;
}

static int plan_groups(struct setup *setup)
{
	setup->plans = g_array_new(FALSE, TRUE, sizeof(struct plan));
	g_array_set_clear_func(setup->plans, (GDestroyNotify)plan_clear);

	for_each_group(entry, &setup->intent) {
		g_array_set_size(setup->plans, setup->plans->len + 1);
		TRY(group_plan(g_tree_node_key(entry), g_tree_node_value(entry), setup->topology,
			       setup->node,
			       &g_array_index(setup->plans, struct plan, setup->plans->len - 1)));
	}
	return 0;
}

int setup_prepare(struct instance *instance, struct setup *setup, const struct intent *intent,
		  const struct intent *before)
{
	g_auto(Surroundings) around = {};
	bool recabled = before && strcmp(before->dot, intent->dot) != 0;

	*setup = (struct setup){ .intent = *intent, .links = links_read() };
	setup->intent.former_switches =
		before && !recabled ? g_strdupv(before->former_switches) : NULL;
	setup->topology = intent_topology(&setup->intent, &setup->node);
	if (!setup->topology || !setup->links)
		return FAILED;
	if (recabled)
		TRY(keep_switches(setup, before));
	TRY(check_node(setup));
	if (intent->local)
		TRY(ports_check_name(intent->local));
	TRY(surroundings_read(setup->links, &around));
	setup->local = intent->local ? intent->local : around.local;
	TRY(choose_hosts(setup, around.hosts));
	TRY(topology_take_reports(instance, setup->topology));
	intent_deal_lanes(intent, before);
	return plan_groups(setup);
}

uint32_t setup_header_size(const struct setup *setup)
{
	uint32_t bits = ROUTE_MIN_BITS;

	for_each_group(entry, &setup->intent)
		bits = MAX(bits, request_bits(g_tree_node_value(entry)));
	return route_header_size(bits / 64);
}
