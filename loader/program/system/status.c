// SPDX-License-Identifier: GPL-2.0-or-later
/* `status`: what is attached where in this network namespace. */
#include <stdio.h>

#include "loader/base/log.h"
#include "loader/base/output/output.h"
#include "loader/frame/port_rows.h"
#include "loader/kernel/equip.h"
#include "loader/kernel/open.h"
#include "loader/kernel/ports.h"
#include "loader/mcast/follow/follow.h"
#include "loader/program/commands.h"
#include "loader/program/features.h"

static const char *const hook_keys[HOOK_COUNT] = { "xdp", "tc_ingress", "tc_egress" };

static const struct column port_columns[] = {
	{ "name", "INTERFACE", CELL_PLAIN },
	{ "state", "STATE", CELL_PLAIN },
	{ "xdp", "XDP", CELL_PLAIN },
	{ "tc_ingress", "TC INGRESS", CELL_PLAIN },
	{ "tc_egress", "TC EGRESS", CELL_PLAIN },
	{},
};

static const struct column bridge_columns[] = {
	{ "name", "BRIDGE", CELL_PLAIN },
	{ "listed", "PORTS", CELL_PLAIN },
	{ "path", "PATH", CELL_PLAIN },
	{ "why", "WHY", CELL_PLAIN },
	{},
};

static const struct column follow_columns[] = {
	{ "pattern", "FOLLOWING", CELL_PLAIN },
	{ "bridges", "BRIDGES", CELL_PLAIN },
	{},
};

static bool all_ports;

static const char *state_of(struct instance *instance, const struct port *port, const GArray *links)
{
	const struct link *link = links_by_index(links, port->ifindex);

	if (!link && !links_by_name(links, port->name))
		return "absent";

	struct equip_state state = equip_inspect(&instance->pins, port);

	if (!link || state.lost) {
		log_warning("%s has lost its programs; 'bloomplane reload' restores them",
			    port->name);
		return "detached";
	}
	if (state.shadow) {
		log_warning(
			"the tcx program %u runs ahead of ours on %s, and may keep packets from "
			"it; 'bloomplane reload' puts ours first",
			state.shadow, port->name);
		return "shadowed";
	}
	if (!link->up)
		return "down";
	return link->carrier ? "up" : "no-carrier";
}

static json_t *describe_port(struct instance *instance, const struct port *port,
			     const GArray *links)
{
	json_t *row =
		json_pack("{so si ss so sb}", "name", json_text(port->name), "ifindex",
			  port->ifindex, "state", state_of(instance, port, links), "bridge",
			  port_rows_bridge(links, port->ifindex), "followed", port->followed != 0);

	for (int hook = 0; hook < HOOK_COUNT; hook++) {
		json_t *names = json_array();

		for_each_engine(engine)
			if (port_engines_at(port, hook) & ENGINE_BIT(engine->id))
				json_array_append_new(names, json_string(engine->name));
		json_object_set_new(row, hook_keys[hook], names);
	}
	return row;
}

static int describe(struct instance *instance, json_t *status)
{
	g_autoptr(GArray) links = links_read();

	if (!links)
		return FAILED;
	json_object_set_new(status, "pins", json_text(instance->pins.path));
	json_object_set_new(status, "layout_version",
			    json_integer(instance->header->layout_version));
	for_each_port(port, instance->ports)
		json_array_append_new(json_object_get(status, "interfaces"),
				      describe_port(instance, port, links));

	for_each_engine(engine) {
		if (!instance_runs(instance, engine->id))
			continue;

		g_autofree char *prefix = g_strconcat(engine->name, "_", NULL);
		json_t *summary = json_pack("{sI}", "memory_bytes",
					    (json_int_t)pins_memory(&instance->pins, prefix));

		json_object_set_new(json_object_get(status, "engines"), engine->name, summary);
		if (feature_of(engine->id)->summarize)
			TRY(feature_of(engine->id)->summarize(instance, summary));
		if (engine->id == ENGINE_MCAST)
			json_object_set_new(summary, "follow",
					    mcast_follow_to_json(instance, links));
	}
	return 0;
}

static void print_engines(const json_t *summaries)
{
	static const struct column columns[] = {
		{ "name", "ENGINE", CELL_PLAIN },
		{ "memory", "MEMORY", CELL_SIZE },
		{ "summary", "SUMMARY", CELL_PLAIN },
		{},
	};
	json_auto_t *rows = json_array();
	const char *name;
	json_t *summary;

	json_object_foreach((json_t *)summaries, name, summary) {
		json_t *rest = json_copy(summary);

		json_object_del(rest, "memory_bytes");
		json_object_del(rest, "bridges");
		json_object_del(rest, "follow");
		json_array_append_new(rows, json_pack("{ss sO so}", "name", name, "memory",
						      json_object_get(summary, "memory_bytes"),
						      "summary", rest));
	}
	output_table(rows, columns);
}

/* A guest that is switched off is no news. */
static bool is_amiss(const json_t *port)
{
	const char *state = json_string_value(json_object_get(port, "state"));
	bool is_off = g_str_equal(state, "down") || g_str_equal(state, "no-carrier");

	return !g_str_equal(state, "up") &&
	       !(is_off && json_is_true(json_object_get(port, "followed")));
}

static void print_status(const json_t *status)
{
	const json_t *ports = json_object_get(status, "interfaces");
	const json_t *mcast = json_object_get(json_object_get(status, "engines"), "mcast");

	if (!json_object_size(json_object_get(status, "engines"))) {
		puts("Nothing is attached in this network namespace.");
		return;
	}
	port_rows_print(ports, json_object_get(mcast, "bridges"),
			&(struct port_tables){ port_columns, bridge_columns, is_amiss, all_ports });
	if (json_array_size(ports))
		putchar('\n');
	if (json_array_size(json_object_get(mcast, "follow"))) {
		output_table(json_object_get(mcast, "follow"), follow_columns);
		putchar('\n');
	}
	print_engines(json_object_get(status, "engines"));
	printf("\nPinned in %s\n", json_string_value(json_object_get(status, "pins")));
}

static int run_status(char **names)
{
	json_auto_t *status =
		json_pack("{ss s[] s{}}", "version", BLOOMPLANE_VERSION, "interfaces", "engines");
	g_autoptr(Instance) instance = NULL;

	TRY(instance_open(ACCESS_READ, &instance));
	if (instance)
		TRY(describe(instance, status));
	TRY(port_rows_select(json_object_get(status, "interfaces"), names));
	all_ports |= *names != NULL;
	return output_result(json_incref(status), print_status);
}

const struct command status_command = {
	.name = "status",
	.summary = "show what is attached where",
	.details = "Beyond 32 ports the text has a line for each bridge, and for each port that is "
		   "amiss; name ports or bridges to see theirs. The JSON has every port.",
	.arguments = "[IFACE...]",
	.max_arguments = ANY_NUMBER,
	.flags =
		(const struct setting[]){
			SETTING_SWITCH("ports", &all_ports, "list every port, however many"),
			{},
		},
	.run = run_status,
};
