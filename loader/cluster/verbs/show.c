// SPDX-License-Identifier: GPL-2.0-or-later
/* `cluster show`. */
#include <stdio.h>

#include "loader/base/log.h"
#include "loader/base/output/output.h"
#include "loader/cluster/node/status.h"
#include "loader/cluster/verbs/commands.h"
#include "loader/kernel/open.h"

static const struct column own_columns[] = {
	{ "transport", "transport", CELL_PLAIN },
	{ "port", "port", CELL_PLAIN },
	{ "mtu", "MTU", CELL_PLAIN },
	{ "fanout", "fanout", CELL_PLAIN },
	{ "directory", "directory", CELL_PLAIN },
	{},
};

static const struct column network_columns[] = {
	{ "vni", "VNI", CELL_PLAIN },
	{ "bridge", "BRIDGE", CELL_PLAIN },
	{ "uplink", "UPLINK", CELL_PLAIN },
	{ "other_nodes", "OTHER NODES", CELL_PLAIN },
	{},
};

static const struct column node_columns[] = {
	{ "name", "NODE", CELL_PLAIN },
	{ "address", "ADDRESS", CELL_PLAIN },
	{ "state", "STATE", CELL_PLAIN },
	{ "daemon", "DAEMON", CELL_PLAIN },
	{ "number", "NUMBER", CELL_PLAIN },
	{ "joins", "JOINS", CELL_PLAIN },
	{},
};

static void print_status(const json_t *status)
{
	struct column counted[sizeof(struct cluster_counters) / sizeof(uint64_t) + 1] = {};
	const json_t *counters = json_object_get(status, "counters");
	size_t count = 0;

	output_fields(status, own_columns);
	putchar('\n');
	output_table(json_object_get(status, "networks"), network_columns);
	putchar('\n');
	output_table(json_object_get(status, "nodes"), node_columns);
	for (const struct counter_info *info = cluster_counter_names; info->name; info++)
		if (json_integer_value(json_object_get(counters, info->name)))
			counted[count++] = (struct column){ info->name, info->name, CELL_PLAIN };
	if (count)
		putchar('\n');
	output_fields(counters, counted);
}

static void warn(const json_t *status)
{
	const char *trouble = json_string_value(json_object_get(status, "trouble"));
	const json_t *node, *sharing = NULL;
	size_t i;

	if (!json_is_true(json_object_get(status, "daemon")))
		log_warning(
			"no daemon runs here, so this is how things last stood; run 'bloomplane "
			"daemon'");
	if (trouble)
		log_warning("%s", trouble);
	json_array_foreach(json_object_get(status, "nodes"), i, node)
		if (json_is_true(json_object_get(node, "shares_subnet")))
			sharing = node;
	if (sharing)
		log_warning(
			"the guests of %s use the same subnet as this node's, so unicast replies "
			"cannot reach them; give each node's bridge a subnet of its own",
			json_string_value(json_object_get(sharing, "name")));
}

static int run_show(char **arguments UNUSED)
{
	g_autoptr(Instance) instance = NULL;

	TRY(instance_open_engine(ENGINE_CLUSTER, ACCESS_READ, &instance));

	g_autoptr(ClusterTables) tables = cluster_tables_open(instance);

	if (!tables)
		return FAILED;

	json_t *status = cluster_status(tables);

	warn(status);
	return output_result(status, print_status);
}

const struct command cluster_show_command = {
	.name = "show",
	.summary = "list the networks, the nodes and the counters",
	.details =
		"A node is 'unheard' until it has answered a probe, and then 'up'. After a second "
		"with no answer it is 'silent': it still gets its copies, but relays none. After "
		"ten it is 'down', and gets nothing. One that detached has 'left'. DAEMON says "
		"whether its joins are still being reported.",
	.run = run_show,
};
