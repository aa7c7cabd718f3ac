// SPDX-License-Identifier: GPL-2.0-or-later
/* The `flow` section of the configuration file. Its keys are the flags of `flow attach`. */
#include "loader/base/log.h"
#include "loader/flow/verbs/commands.h"
#include "loader/flow/watch/filter.h"
#include "loader/flow/watch/setup.h"
#include "loader/frame/config/section.h"

/* The default of release 0.1.0. */
#define FORMER_MAX_FLOWS 65536

struct flow_section {
	struct flow_settings settings;
	bool names_max_flows;
	struct {
		char name[PORT_NAME_SIZE];
		struct flow_port how;
	} ports[PORT_MAX];
	size_t port_count;
};

#define SETTINGS_OF(settings) ((const struct setting[]){ FLOW_KERNEL_SETTINGS(settings), {} })
#define OPTIONS_OF(how)                                                                     \
	((const struct setting[]){                                                          \
		SETTING_CHOICE("mode", &(how)->mode, port_mode_names, NULL),                \
		SETTING_CHOICE("direction", &(how)->direction, flow_direction_names, NULL), \
		SETTING_SWITCH("no-promisc", &(how)->no_promisc, NULL),                     \
		{},                                                                         \
	})

static void add_port(struct flow_section *section, const char *name, struct flow_port how)
{
	g_strlcpy(section->ports[section->port_count].name, name, PORT_NAME_SIZE);
	section->ports[section->port_count++].how = how;
}

static int read_port(const char *name, const struct config_node *options, void *section)
{
	struct flow_port how = flow_port_of(NULL);

	TRY(config_read_settings(options, OPTIONS_OF(&how), NULL));
	if (how.mode == MODE_AUTO)
		how.mode = MODE_TC;
	TRY(flow_port_check(name, &how));
	add_port(section, name, how);
	return 0;
}

static int read_section(const struct config_node *node, void *state)
{
	struct flow_section *section = state;
	struct flow_settings defaults = flow_kernel_defaults();

	TRY(config_read_settings(node, SETTINGS_OF(&section->settings), CONFIG_KEYS("ports")));
	config_at(node);
	section->names_max_flows = section->settings.max_flows;
	TRY(flow_settings_complete(&section->settings, &defaults));
	if (section->settings.filter) {
		config_at(config_get(node, "filter"));
		TRY(flow_filter_compile(section->settings.filter, &(struct flow_filter){}));
	}
	return config_read_ports(node, PORT_MAX, read_port, section);
}

static int capture(struct instance *instance, void *state)
{
	struct flow_section *section = state;

	for_each_port(port, instance->ports)
		if (port_runs(port, ENGINE_FLOW))
			add_port(section, port->name, flow_port_of(port));
	return flow_settings_running(instance, &section->settings);
}

/* Another size would empty the tables, which an upgrade under an unchanged file must not. */
static int check(struct instance *instance UNUSED, const void *running, void *wanted)
{
	const struct flow_section *now = running;
	struct flow_section *section = wanted;

	if (now && now->settings.max_flows == FORMER_MAX_FLOWS && !section->names_max_flows &&
	    !section->settings.discovery_only)
		section->settings.max_flows = FORMER_MAX_FLOWS;
	return 0;
}

static json_t *describe(const void *state)
{
	const struct flow_section *section = state;
	struct flow_settings settings = section->settings;
	json_t *object = config_describe_settings(SETTINGS_OF(&settings)), *ports = json_object();

	for (size_t i = 0; i < section->port_count; i++) {
		struct flow_port how = section->ports[i].how;
		json_t *options = config_describe_settings(OPTIONS_OF(&how));

		if (!how.no_promisc)
			json_object_del(options, "no-promisc");
		json_object_set_new_nocheck(ports, section->ports[i].name, options);
	}
	json_object_set_new(object, "ports", ports);
	return object;
}

static int apply(struct instance *instance, const void *running UNUSED, const void *wanted)
{
	const struct flow_section *section = wanted;

	config_clear_ports(instance, ENGINE_FLOW);
	for (size_t i = 0; i < section->port_count; i++)
		TRY(flow_port_set(instance, section->ports[i].name, &section->ports[i].how));
	return flow_commit(instance, &section->settings);
}

const struct config_section flow_config = {
	.size = sizeof(struct flow_section),
	.read = read_section,
	.capture = capture,
	.check = check,
	.describe = describe,
	.apply = apply,
};
