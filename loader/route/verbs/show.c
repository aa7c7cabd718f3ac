// SPDX-License-Identifier: GPL-2.0-or-later
/* `route show`: this node's ports, groups and counters. */
#include <stdio.h>

#include "loader/base/address.h"
#include "loader/base/log.h"
#include "loader/base/output/output.h"
#include "loader/kernel/fanout.h"
#include "loader/kernel/open.h"
#include "loader/kernel/path.h"
#include "loader/route/node/groups.h"
#include "loader/route/node/intent.h"
#include "loader/route/node/outages.h"
#include "loader/route/node/tables.h"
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
	{ "name", "PORT", CELL_PLAIN },
	{ "role", "ROLE", CELL_PLAIN },
	{ "neighbour", "NEIGHBOUR", CELL_PLAIN },
	{ "attached", "ATTACHED", CELL_PLAIN },
	{ "path", "PATH", CELL_PLAIN },
	{ "mtu", "MTU", CELL_PLAIN },
	{ "tx_packets", "SENT", CELL_PLAIN },
	{ "tx_too_big", "TOO BIG", CELL_PLAIN },
	{ "tx_failed", "FAILED", CELL_PLAIN },
	{ "cable", "CABLE", CELL_PLAIN },
	{},
};

static const struct column group_columns[] = {
	{ "group", "GROUP", CELL_PLAIN },
	{ "encoding", "ENCODING", CELL_PLAIN },
	{ "bits", "BITS", CELL_PLAIN },
	{ "headers", "HEADERS", CELL_PLAIN },
	{ "ports", "PORTS", CELL_PLAIN },
	{ "to", "RECEIVERS", CELL_PLAIN },
	{ "unreachable", "UNREACHABLE", CELL_PLAIN },
	{},
};

static const struct column stream_columns[] = {
	{ "group", "JOINED GROUP", CELL_PLAIN }, { "source", "SOURCE", CELL_PLAIN },
	{ "tree", "TREE", CELL_PLAIN },		 { "headers", "HEADERS", CELL_PLAIN },
	{ "ports", "PORTS", CELL_PLAIN },	 {},
};

static const struct column fault_columns[] = {
	{ "from", "FAULT FROM", CELL_PLAIN }, { "from_port", "PORT", CELL_PLAIN },
	{ "to", "TO", CELL_PLAIN },	      { "to_port", "PORT", CELL_PLAIN },
	{ "state", "STATE", CELL_PLAIN },     {},
};

static const struct column unreachable_columns[] = {
	{ "unreachable", "Cut off from this node:", CELL_PLAIN },
	{},
};

static json_t *describe_port(const struct route_view *view, const struct port *port,
			     const struct outages *outages)
{
	const struct topology *topology = outages->topology;
	uint32_t index = tables_arc_of(view->node, port->slot, topology, outages->tree.origin);
	const struct arc *arc = index == NO_ARC ? NULL : &topology->arcs[index];

	return json_pack("{so ss so? so? sb ss si ss}", "name", json_text(port->name), "role",
			 route_view_role(view, port->slot), "neighbour",
			 arc ? json_text(topology->nodes[arc->to].name) : NULL, "link_id",
			 arc ? json_sprintf("%016llx", arc->link.id) : NULL, "attached",
			 !!(view->heard & SLOT_BIT(port->slot)), "path", path_name(port), "mtu",
			 port->mtu, "cable",
			 cable_state_names[outages_state_of(outages, port->slot, index)]);
}

static int compare_ports(const void *a, const void *b)
{
	return strverscmp((*(struct port *const *)a)->name, (*(struct port *const *)b)->name);
}

static int add_ports(const struct route_view *view, const struct outages *outages, json_t *rows)
{
	g_autoptr(GPtrArray) ports = g_ptr_array_new();

	for_each_bit(slot, view->slots)
		g_ptr_array_add(ports, ports_by_slot(view->instance, slot));
	g_ptr_array_sort(ports, compare_ports);
	for (guint i = 0; i < ports->len; i++) {
		const struct port *port = ports->pdata[i];
		json_t *row = describe_port(view, port, outages);

		json_array_append_new(rows, row);
		TRY(fanout_counters_to_json(view->instance, port->slot, row));
	}
	return 0;
}

static json_t *port_names(const struct route_view *view, uint64_t slots)
{
	json_t *names = json_array();

	for_each_bit(slot, slots & view->slots)
		json_array_append_new(names, json_text(ports_by_slot(view->instance, slot)->name));
	return names;
}

/* The headers and ports are the kernel's own. */
static int add_group(const struct route_view *view, const struct outages *outages,
		     const char *group, const struct request *request, json_t *rows)
{
	g_auto(GroupMaps) maps = {};
	struct route_tree tree;
	union ip_address address;

	TRY(parse_group(group, &address));
	TRY(groups_open(view->instance, &maps));
	if (!group_read(&maps, &address, &tree))
		return fail("the kernel lacks %s; 'bloomplane route attach' restores it", group);
	return json_array_append_new(
		rows, json_pack("{ss so ss si so? si so so}", "group", group, "to",
				names_to_json(request->receivers), "encoding",
				encoding_names[request->encoding], "bits", request_bits(request),
				"max_headers",
				request->max_headers ? json_integer(request->max_headers) : NULL,
				"headers", tree.count, "ports", port_names(view, tree.slots),
				"unreachable", outages_unreachable(outages, request->receivers)));
}

static json_t *name_tree(uint64_t number)
{
	if (number == ROUTE_UNPLANNED || number == ROUTE_NOWHERE)
		return json_string(number == ROUTE_NOWHERE ? "none" : "unplanned");
	return json_sprintf("%08x", (uint32_t)(number >> 32));
}

static int add_streams(const struct route_view *view, json_t *rows)
{
	const struct map *shared = pins_map(&view->instance->pins, "route_shared");
	g_autoptr(GArray) streams = route_view_streams(view->instance);

	if (!shared || !streams)
		return FAILED;
	for (guint i = 0; i < streams->len; i++) {
		const struct stream_row *stream = &g_array_index(streams, struct stream_row, i);
		struct route_tree tree = {};

		bpf_map_lookup_elem(shared->fd, &stream->tree, &tree);
		json_array_append_new(
			rows, json_pack("{ss ss so si so}", "group",
					format_address(&stream->channel.group).text, "source",
					format_address(&stream->channel.source).text, "tree",
					name_tree(stream->tree), "headers", tree.count, "ports",
					port_names(view, tree.slots)));
	}
	return 0;
}

/* False, having printed nothing, if the list is empty. */
static bool print_list(const json_t *result, const char *key, const struct column *columns)
{
	if (!json_array_size(json_object_get(result, key)))
		return false;
	output_table(json_object_get(result, key), columns);
	putchar('\n');
	return true;
}

static void print_node(const json_t *result)
{
	struct column counters[sizeof(struct route_counters) / sizeof(__u64) + 1] = {};

	output_fields(result, node_columns);
	putchar('\n');
	print_list(result, "ports", port_columns);
	print_list(result, "faults", fault_columns);
	if (json_array_size(json_object_get(result, "unreachable"))) {
		output_fields(result, unreachable_columns);
		putchar('\n');
	}

	bool has_groups = print_list(result, "groups", group_columns);

	if (!print_list(result, "streams", stream_columns) && !has_groups)
		puts("No group enters the fabric here.\n");
	for (size_t i = 0; route_counter_names[i].name; i++)
		counters[i].key = counters[i].title = route_counter_names[i].name;
	output_fields(json_object_get(result, "counters"), counters);
}

static int show_node(struct instance *instance, const struct intent *intent,
		     struct topology *topology, uint32_t node)
{
	const struct map *counts = pins_map(&instance->pins, "route_counts");
	json_auto_t *result =
		json_pack("{ss ss? sn s[] s[] s[] s{}}", "node", intent->node, "topology",
			  intent->path, "local", "ports", "groups", "streams", "counters");
	g_auto(Outages) outages = {};
	struct route_view view;

	if (!counts)
		return FAILED;
	TRY(route_view_open(instance, &view));
	TRY(outages_find(instance, topology, node, &outages));
	if (view.node->stack_name[0])
		json_object_set_new(result, "local", json_text(view.node->stack_name));
	json_object_set_new(result, "faults", outages_cables(&outages));
	json_object_set_new(result, "unreachable", outages_unreachable(&outages, NULL));
	TRY(add_ports(&view, &outages, json_object_get(result, "ports")));
	for_each_group(entry, intent)
		TRY(add_group(&view, &outages, g_tree_node_key(entry), g_tree_node_value(entry),
			      json_object_get(result, "groups")));
	TRY(add_streams(&view, json_object_get(result, "streams")));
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
	if (!arguments[0])
		return show_node(instance, &intent, topology, node);
	TRY(topology_take_reports(instance, topology));
	return show_group(&intent, format_address(&group).text, topology, node);
}

const struct command route_show_command = {
	.name = "show",
	.summary = "show this node's ports, groups, faults and counters, or one group's plan",
	.details = "A port's role is 'fabric' if it carries headers, 'host' if it carries plain "
		   "packets, and 'idle' if its cable leads to a node but is not in the topology. "
		   "A cable is 'up', has 'no-carrier', leads to a switch that is 'silent', or is "
		   "'recovering': it works again, but is avoided until it has been steady.",
	.arguments = "[GROUP]",
	.max_arguments = 1,
	.run = run_show,
};
