// SPDX-License-Identifier: GPL-2.0-or-later
/* `status`: what is attached where in this network namespace. */
#include <stdio.h>

#include "loader/base/log.h"
#include "loader/base/output/output.h"
#include "loader/kernel/hooks.h"
#include "loader/kernel/open.h"
#include "loader/kernel/ports.h"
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

static const char *state_of(struct instance *instance, const struct port *port, const GArray *links)
{
	const struct link *link = links_by_index(links, port->ifindex);

	if (!link && !links_by_name(links, port->name))
		return "absent";
	for (int hook = 0; hook < HOOK_COUNT; hook++) {
		if (!link ||
		    (port_engines_at(port, hook) && !hook_program(&instance->pins, port, hook))) {
			log_warning("%s has lost its programs; 'bloomplane reload' restores them",
				    port->name);
			return "detached";
		}
	}
	return link->up ? "up" : "down";
}

static json_t *describe_port(struct instance *instance, const struct port *port,
			     const GArray *links)
{
	json_t *row = json_pack("{so si ss}", "name", json_text(port->name), "ifindex",
				port->ifindex, "state", state_of(instance, port, links));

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
		json_array_append_new(rows, json_pack("{ss sO so}", "name", name, "memory",
						      json_object_get(summary, "memory_bytes"),
						      "summary", rest));
	}
	output_table(rows, columns);
}

static void print_status(const json_t *status)
{
	if (!json_array_size(json_object_get(status, "interfaces"))) {
		puts("Nothing is attached in this network namespace.");
		return;
	}
	output_table(json_object_get(status, "interfaces"), port_columns);
	putchar('\n');
	print_engines(json_object_get(status, "engines"));
	printf("\nPinned in %s\n", json_string_value(json_object_get(status, "pins")));
}

static int run_status(char **arguments UNUSED)
{
	json_auto_t *status =
		json_pack("{ss s[] s{}}", "version", BLOOMPLANE_VERSION, "interfaces", "engines");
	g_autoptr(Instance) instance = NULL;

	TRY(instance_open(ACCESS_READ, &instance));
	if (instance)
		TRY(describe(instance, status));
	return output_result(json_incref(status), print_status);
}

const struct command status_command = {
	.name = "status",
	.summary = "show what is attached where",
	.run = run_status,
};
