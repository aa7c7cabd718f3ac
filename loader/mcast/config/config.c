// SPDX-License-Identifier: GPL-2.0-or-later
/* The `mcast` section as a whole, and its ports. */
#include "loader/mcast/config/config.h"

#include "loader/base/log.h"
#include "loader/base/output/output.h"
#include "loader/mcast/config/design.h"
#include "loader/mcast/config/joins.h"
#include "loader/mcast/config/native.h"
#include "loader/mcast/switch/commit.h"
#include "loader/mcast/switch/joins.h"
#include "loader/mcast/switch/vlans.h"

/* A port's options, in the types that settings have. */
struct options {
	int mode, role;
	uint64_t pvid, limit;
	bool router, fast_leave;
};

#define PORT_SETTINGS(options)                                                                    \
	((const struct setting[]){                                                                \
		SETTING_CHOICE("mode", &(options).mode, port_mode_names, "where to forward"),     \
		SETTING_CHOICE("role", &(options).role, mcast_role_names, "its side of a tree"),  \
		SETTING_SWITCH("router", &(options).router, "send every group here"),             \
		SETTING_SWITCH("fast-leave", &(options).fast_leave, "obey a leave at once"),      \
		SETTING_COUNT("limit", "N", &(options).limit, 0, MCAST_MAX_GROUPS,                \
			      "learnt groups"),                                                   \
		SETTING_COUNT("pvid", "ID", &(options).pvid, 0, MCAST_MAX_VLAN, "untagged VLAN"), \
		{},                                                                               \
	})

struct reading {
	struct mcast_config_state *state;
	int mode; /* of the ports that give none */
	unsigned int count;
};

static int append_range(const char *range, void *list)
{
	g_string_append_printf(list, "%s%s", ((GString *)list)->len ? "," : "", range);
	return 0;
}

static int read_vlans(const struct config_node *node, struct mcast_port_setup *setup)
{
	g_autoptr(GString) list = g_string_new(NULL);

	if (!node)
		return 0;
	if (node->kind == CONFIG_EMPTY)
		return config_fail(node,
				   "vlans is empty; give 'all', or a list such as [10, 20-29]");
	TRY(config_read_texts(node, append_range, list));
	config_at(node);
	/* Beside a PVID, a setup with no list carries nothing else. */
	if (setup->pvid && !g_ascii_strcasecmp(list->str, "all"))
		g_string_printf(list, "1-%d", MCAST_MAX_VLAN);
	return mcast_parse_vlans("a VLAN in vlans", list->str, setup);
}

static int read_port(const char *name, const struct config_node *node, void *context)
{
	struct reading *reading = context;
	struct mcast_config_port *port = &reading->state->ports[reading->count++];
	struct options options = { .mode = reading->mode };

	TRY(config_read_settings(node, PORT_SETTINGS(options), CONFIG_KEYS("vlans")));
	g_strlcpy(port->name, name, sizeof(port->name));
	port->mode = options.mode;
	port->setup = (struct mcast_port_setup){ .limit = options.limit,
						 .pvid = options.pvid,
						 .role = options.role,
						 .router = options.router,
						 .fast_leave = options.fast_leave };
	return read_vlans(config_get(node, "vlans"), &port->setup);
}

static int read_section(const struct config_node *section, void *state)
{
	struct reading reading = { .state = state };
	const struct setting settings[] = {
		SETTING_CHOICE("mode", &reading.mode, port_mode_names, "of the ports with none"),
		{},
	};

	TRY(config_read_settings(section, settings,
				 CONFIG_KEYS("ports", "groups", "bits", "hashes", "plan", "layer",
					     "design", "joins")));
	TRY(config_read_ports(section, SLOT_COUNT, read_port, &reading));
	TRY(mcast_config_read_design(section, state));
	return mcast_config_read_joins(config_get(section, "joins"), state);
}

static int capture(struct instance *instance, void *running)
{
	struct mcast_config_state *state = running;
	g_autoptr(McastSwitch) sw = NULL;

	TRY(mcast_open_in(instance, &sw));
	for_each_slot(slot, mcast_slots(sw)) {
		const struct port *port = ports_by_slot(instance, slot);

		state->ports[slot] =
			(struct mcast_config_port){ .mode = port->mode, .setup = sw->setup[slot] };
		g_strlcpy(state->ports[slot].name, port->name, PORT_NAME_SIZE);
		state->native_vlans[slot] = mcast_native_vlan(sw, slot);
	}
	state->native_vlans[HOST_PLACE] = mcast_native_vlan(sw, MCAST_HOST_SLOT);
	TRY(mcast_config_capture_design(sw, state));
	return mcast_config_capture_joins(sw, state);
}

static int check(struct instance *instance UNUSED, const void *running, void *wanted)
{
	mcast_config_complete_design(running, wanted);
	return mcast_config_complete_joins(wanted);
}

static json_t *describe_port(const struct mcast_config_port *port)
{
	const struct mcast_port_setup *setup = &port->setup;
	struct options options = { port->mode,	 setup->role,	setup->pvid,
				   setup->limit, setup->router, setup->fast_leave };
	json_t *object = config_describe_settings(PORT_SETTINGS(options));
	g_autofree char *vlans = mcast_format_vlans(setup);

	if (setup->lists_vlans || !setup->pvid)
		json_object_set_new(object, "vlans", json_string(vlans));
	return object;
}

static json_t *describe(const void *context)
{
	const struct mcast_config_state *state = context;
	json_t *ports = json_object(), *section = json_pack("{so}", "ports", ports);

	for_each_slot(place, mcast_config_places(state)) {
		json_auto_t *name = json_text(state->ports[place].name);

		json_object_set_new(ports, json_string_value(name),
				    describe_port(&state->ports[place]));
	}
	json_object_update_new(section, mcast_config_describe_design(state));
	return section;
}

static int set_ports(struct mcast_switch *sw, const struct mcast_config_state *wanted)
{
	for_each_port(port, sw->instance->ports)
		if (mcast_config_place(wanted, port->name) < 0)
			ports_remove(port, ENGINE_MCAST);
	for_each_slot(place, mcast_config_places(wanted)) {
		const struct mcast_config_port *entry = &wanted->ports[place];
		const struct port *port = mcast_add_port(sw, entry->name, entry->mode);

		if (!port)
			return FAILED;
		sw->setup[port->slot] = entry->setup;
	}
	return 0;
}

static int apply(struct instance *instance, const void *running, const void *wanted)
{
	g_autoptr(McastSwitch) sw = NULL;

	TRY(mcast_open_in(instance, &sw));
	TRY(set_ports(sw, wanted));
	mcast_config_set_design(sw, running, wanted);
	TRY(mcast_commit(sw));
	return mcast_config_set_joins(sw, running, wanted);
}

static void clear(void *state)
{
	g_clear_pointer(&((struct mcast_config_state *)state)->joins, roster_free);
}

const struct config_section mcast_config = {
	.size = sizeof(struct mcast_config_state),
	.read = read_section,
	.capture = capture,
	.check = check,
	.describe = describe,
	.apply = apply,
	.clear = clear,
	.long_map = &mcast_config_joins,
};
