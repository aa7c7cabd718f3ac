// SPDX-License-Identifier: GPL-2.0-or-later
/* The `mcast` section as a whole: its ports, and the bridges that it follows. */
#include "loader/mcast/config/config.h"

#include "loader/base/log.h"
#include "loader/base/output/output.h"
#include "loader/mcast/config/design.h"
#include "loader/mcast/config/joins.h"
#include "loader/mcast/config/native.h"
#include "loader/mcast/config/options.h"
#include "loader/mcast/follow/follow.h"
#include "loader/mcast/switch/commit.h"
#include "loader/mcast/switch/joins.h"

struct reading {
	struct mcast_config_state *state;
	struct mcast_port_options defaults;
	unsigned int count;
};

static int read_port(const char *name, const struct config_node *node, void *context)
{
	struct reading *reading = context;
	struct mcast_config_port *port = &reading->state->ports[reading->count++];

	g_strlcpy(port->name, name, sizeof(port->name));
	port->options = reading->defaults;
	return mcast_config_read_options(node, &port->options);
}

/* A name alone, or a key with the options under it. */
static int read_rule(const struct config_node *node, bool is_key, struct reading *reading)
{
	const char *pattern = is_key ? node->key : config_text(node);

	if (!pattern)
		return FAILED;
	config_at(node);
	if (mcast_rules_find(reading->state->rules, pattern))
		return fail("'%.64s' is followed twice; keep one", pattern);

	struct mcast_rule *rule = mcast_rules_add(reading->state->rules, pattern);

	if (!rule)
		return FAILED;
	rule->options = reading->defaults;
	return mcast_config_read_options(is_key ? node : NULL, &rule->options);
}

/* It has the forms that `ports` has. */
static int read_follow(const struct config_node *follow, struct reading *reading)
{
	if (follow->text)
		return read_rule(follow, false, reading);
	config_for_each(item, follow) {
		bool wrapped = !item->key && item->kind == CONFIG_MAP && item->count == 1;
		const struct config_node *rule = wrapped ? item->children : item;

		TRY(read_rule(rule, rule->key, reading));
	}
	if (!follow->count)
		return config_fail(follow, "follow is empty; list bridges as in 'follow: [br0, "
					   "\"br-*\"]', or remove it");
	return 0;
}

static int read_section(const struct config_node *section, void *state)
{
	const struct config_node *follow = config_get(section, "follow");
	struct reading reading = { .state = state };
	int mode = MODE_AUTO, firewall = 0;
	const struct setting settings[] = {
		SETTING_CHOICE("mode", &mode, port_mode_names, "of the ports with none"),
		SETTING_CHOICE("firewall", &firewall, mcast_firewall_names, "likewise"),
		{},
	};

	TRY(config_read_settings(section, settings,
				 CONFIG_KEYS("ports", "follow", "groups", "bits", "hashes", "plan",
					     "layer", "design", "joins")));
	reading.defaults = (struct mcast_port_options){ .mode = mode, .setup.firewall = firewall };
	reading.state->rules = mcast_rules_new();
	if (follow)
		TRY(read_follow(follow, &reading));
	if (!follow || config_get(section, "ports"))
		TRY(config_read_ports(section, SLOT_COUNT, read_port, &reading));
	TRY(mcast_config_read_design(section, state));
	return mcast_config_read_joins(config_get(section, "joins"), state);
}

/* A file can give a static join only to a port that it names. */
static void list_static_members(struct mcast_config_state *state)
{
	g_autofree struct roster_row *row = g_new0(struct roster_row, 1);

	while (roster_next(state->joins, row))
		for (size_t i = 0; i < row->count && row->members[i] < SLOT_COUNT; i++)
			state->ports[row->members[i]].unlisted = false;
}

static int capture(struct instance *instance, void *running)
{
	struct mcast_config_state *state = running;
	g_autoptr(McastSwitch) sw = NULL;

	TRY(mcast_open_in(instance, &sw));
	for_each_slot(slot, mcast_slots(sw)) {
		const struct port *port = ports_by_slot(instance, slot);

		TRY(mcast_get_port(sw, port, &state->ports[slot].options));
		state->ports[slot].unlisted = port->followed || port->lent;
		g_strlcpy(state->ports[slot].name, port->name, PORT_NAME_SIZE);
		state->native_vlans[slot] = mcast_native_vlan(sw, slot);
	}
	state->native_vlans[HOST_PLACE] = mcast_native_vlan(sw, MCAST_HOST_SLOT);
	TRY(mcast_config_capture_design(sw, state));
	TRY(mcast_config_capture_joins(sw, state));
	list_static_members(state);
	state->rules = mcast_rules_read(instance);
	return state->rules ? 0 : FAILED;
}

static int check(struct instance *instance UNUSED, const void *running, void *wanted)
{
	mcast_config_complete_design(running, wanted);
	return mcast_config_complete_joins(wanted);
}

static void describe_member(json_t *section, const char *key, const char *name,
			    const struct mcast_port_options *options)
{
	json_auto_t *text = json_text(name);

	if (!json_object_get(section, key))
		json_object_set_new(section, key, json_object());
	json_object_set_new(json_object_get(section, key), json_string_value(text),
			    mcast_config_describe_options(options));
}

static json_t *describe(const void *context)
{
	const struct mcast_config_state *state = context;
	json_t *section = json_object();

	for_each_rule(rule, state->rules)
		describe_member(section, "follow", rule->pattern, &rule->options);
	for_each_slot(place, mcast_config_places(state))
		describe_member(section, "ports", state->ports[place].name,
				&state->ports[place].options);
	json_object_update_new(section, mcast_config_describe_design(state));
	return section;
}

static int set_ports(struct mcast_switch *sw, const struct mcast_config_state *wanted)
{
	for_each_port(port, sw->instance->ports)
		if (!port->followed && !port->lent && mcast_config_place(wanted, port->name) < 0)
			ports_remove(port, ENGINE_MCAST);
	for_each_slot(place, mcast_config_places(wanted)) {
		const struct mcast_config_port *port = &wanted->ports[place];

		if (!mcast_set_port(sw, port->name, &port->options))
			return FAILED;
	}
	return mcast_follow_set(sw, wanted->rules);
}

static int apply(struct instance *instance, const void *running, const void *wanted)
{
	g_autoptr(McastSwitch) sw = NULL;

	TRY(mcast_open_in(instance, &sw));
	TRY(set_ports(sw, wanted));
	mcast_config_set_design(sw, running, wanted);
	TRY(mcast_commit(sw));
	TRY(mcast_config_set_joins(sw, running, wanted));
	return MIN(mcast_follow_ports(instance), 0);
}

static void clear(void *state)
{
	g_clear_pointer(&((struct mcast_config_state *)state)->joins, roster_free);
	g_clear_pointer(&((struct mcast_config_state *)state)->rules, g_array_unref);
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
