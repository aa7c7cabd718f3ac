// SPDX-License-Identifier: GPL-2.0-or-later
/* `route show`: this node's ports, groups and counters. */
#include <stdio.h>

#include "loader/base/address.h"
#include "loader/base/log.h"
#include "loader/base/output/output.h"
#include "loader/kernel/fanout.h"
#include "loader/kernel/open.h"
#include "loader/kernel/path.h"
#include "loader/route/node/intent.h"
#include "loader/route/node/view.h"
#include "loader/route/plan/report.h"
#include "loader/route/verbs/commands.h"

static const struct column node_columns[] = {
	{ "node", "Node", CELL_PLAIN },
	{ "topology", "Topology", CELL_PLAIN },
	{ "local", "Applications on", CELL_PLAIN },
	{},
};

static const struct column port_columns[] = {
	{ "name", "PORT", CELL_PLAIN },		  { "role", "ROLE", CELL_PLAIN },
	{ "neighbour", "NEIGHBOUR", CELL_PLAIN }, { "attached", "ATTACHED", CELL_PLAIN },
	{ "path", "PATH", CELL_PLAIN },		  { "mtu", "MTU", CELL_PLAIN },
	{ "tx_packets", "SENT", CELL_PLAIN },	  { "tx_too_big", "TOO BIG", CELL_PLAIN },
	{ "tx_failed", "FAILED", CELL_PLAIN },	  {},
};

static const struct column group_columns[] = {
	{ "group", "GROUP", CELL_PLAIN },
	{ "encoding", "ENCODING", CELL_PLAIN },
	{ "bits", "BITS", CELL_PLAIN },
	{ "headers", "HEADERS", CELL_PLAIN },
	{ "ports", "PORTS", CELL_PLAIN },
	{ "to", "RECEIVERS", CELL_PLAIN },
	{},
};

static json_t *describe_port(const struct route_view *view, const struct port *port,
			     const struct topology *topology, uint32_t node)
{
	const struct route_link *link = &view->node->ports[port->slot].link;
	json_t *row = json_pack("{so ss sn sn sb ss si}", "name", json_text(port->name), "role",
				route_view_role(view, port->slot), "neighbour", "link_id",
				"attached", !!(view->heard & SLOT_BIT(port->slot)), "path",
				path_name(port), "mtu", port->mtu);

	for_each_arc(index, &topology->nodes[node]) {
		const struct arc *arc = &topology->arcs[index];

		if (arc->link.id != link->id)
			continue;
		json_object_set_new(row, "neighbour", json_text(topology->nodes[arc->to].name));
		json_object_set_new(row, "link_id", json_sprintf("%016llx", link->id));
	}
	return row;
}

static int compare_ports(const void *a, const void *b)
{
	return strverscmp((*(struct port *const *)a)->name, (*(struct port *const *)b)->name);
}

static int add_ports(const struct route_view *view, const struct topology *topology, uint32_t node,
		     json_t *rows)
{
	g_autoptr(GPtrArray) ports = g_ptr_array_new();

	for_each_bit(slot, view->slots)
		g_ptr_array_add(ports, ports_by_slot(view->instance, slot));
	g_ptr_array_sort(ports, compare_ports);
	for (guint i = 0; i < ports->len; i++) {
		const struct port *port = ports->pdata[i];
		json_t *row = describe_port(view, port, topology, node);

		json_array_append_new(rows, row);
		TRY(fanout_counters_to_json(view->instance, port->slot, row));
	}
	return 0;
}

/* The headers and ports are the kernel's own. */
static int add_group(const struct route_view *view, const char *group,
		     const struct request *request, json_t *rows)
{
	const struct map *groups = pins_map(&view->instance->pins, "route_groups");
	struct route_group value;
	union ip_address address;

	TRY(parse_group(group, &address));
	if (!groups || bpf_map_lookup_elem(groups->fd, &address, &value))
		return fail("the kernel lacks %s; 'bloomplane route attach' restores it", group);

	json_t *ports = json_array();

	for_each_bit(slot, value.slots & view->slots)
		json_array_append_new(ports, json_text(ports_by_slot(view->instance, slot)->name));
	return json_array_append_new(
		rows, json_pack("{ss so ss si so? si so}", "group", group, "to",
				names_to_json(request->receivers), "encoding",
				encoding_names[request->encoding], "bits", request_bits(request),
				"max_headers",
				request->max_headers ? json_integer(request->max_headers) : NULL,
				"headers", value.count, "ports", ports));
}

static void print_node(const json_t *result)
{
	struct column counters[sizeof(struct route_counters) / sizeof(__u64) + 1] = {};

	output_fields(result, node_columns);
	putchar('\n');
	output_table(json_object_get(result, "ports"), port_columns);
	putchar('\n');
	if (json_array_size(json_object_get(result, "groups")))
		output_table(json_object_get(result, "groups"), group_columns);
	else
		puts("No group enters the fabric here.");
	putchar('\n');
	for (size_t i = 0; route_counter_names[i].name; i++)
		counters[i].key = counters[i].title = route_counter_names[i].name;
	output_fields(json_object_get(result, "counters"), counters);
}

static int show_node(struct instance *instance, const struct intent *intent,
		     const struct topology *topology, uint32_t node)
{
	const struct map *counts = pins_map(&instance->pins, "route_counts");
	json_auto_t *result = json_pack("{ss ss? sn s[] s[] s{}}", "node", intent->node, "topology",
					intent->path, "local", "ports", "groups", "counters");
	struct route_view view;

	if (!counts)
		return FAILED;
	TRY(route_view_open(instance, &view));
	if (view.node->stack_name[0])
		json_object_set_new(result, "local", json_text(view.node->stack_name));
	TRY(add_ports(&view, topology, node, json_object_get(result, "ports")));
	for_each_group(entry, intent)
		TRY(add_group(&view, g_tree_node_key(entry), g_tree_node_value(entry),
			      json_object_get(result, "groups")));
	TRY(map_counters_to_json(counts, 0, route_counter_names,
				 json_object_get(result, "counters")));
	return output_result(json_incref(result), print_node);
}

/* Planning is deterministic, so the plan is made again rather than kept. */
static int show_group(const struct intent *intent, const char *group,
		      const struct topology *topology, uint32_t node)
{
	const struct request *request = intent_require_group(intent, group);
	g_auto(Plan) plan = {};

	if (!request)
		return FAILED;
	TRY(request_plan(request, topology, node, &plan));

	json_t *report = report_plan(&plan);

	json_object_set_new(report, "group", json_string(group));
	return output_result(report, report_print);
}

static int run_show(char **arguments)
{
	g_autoptr(Instance) instance = NULL;
	g_auto(Intent) intent = {};
	union ip_address group;
	uint32_t node;

	if (arguments[0])
		TRY(parse_group(arguments[0], &group));
	TRY(instance_open_engine(ENGINE_ROUTE, ACCESS_READ, &instance));
	TRY(intent_load(instance, &intent));

	g_autoptr(Topology) topology = intent_topology(&intent, &node);

	if (!topology)
		return FAILED;
	if (arguments[0])
		return show_group(&intent, format_address(&group).text, topology, node);
	return show_node(instance, &intent, topology, node);
}

const struct command route_show_command = {
	.name = "show",
	.summary = "show this node's ports, groups and counters, or one group's plan",
	.details = "A port's role is 'fabric' if it carries headers, 'host' if it carries plain "
		   "packets, and 'idle' if its cable leads to a node but is not in the topology.",
	.arguments = "[GROUP]",
	.max_arguments = 1,
	.run = run_show,
};
