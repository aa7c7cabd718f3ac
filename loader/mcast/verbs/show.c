// SPDX-License-Identifier: GPL-2.0-or-later
/* `mcast show`: the filters, and each port's share of them and of the traffic. */
#include <math.h>

#include "loader/base/log.h"
#include "loader/base/output/output.h"
#include "loader/frame/port_rows.h"
#include "loader/kernel/fanout.h"
#include "loader/kernel/path.h"
#include "loader/mcast/follow/follow.h"
#include "loader/mcast/rights/rights.h"
#include "loader/mcast/switch/health.h"
#include "loader/mcast/switch/snoop_counters.h"
#include "loader/mcast/switch/wiring.h"
#include "loader/mcast/verbs/commands.h"

static const struct column switch_fields[] = {
	{ "groups", "groups", CELL_PLAIN },
	{ "planned_groups", "planned for", CELL_PLAIN },
	{ "bits", "bits for each port", CELL_PLAIN },
	{ "hashes", "hashes, by class", CELL_PLAIN },
	{ "filter_bytes", "filters", CELL_SIZE },
	{ "fast_path_bytes", "fast-path memory", CELL_SIZE },
	{ "slow_path_bytes", "slow-path memory", CELL_SIZE },
	{ "leakage", "expected leakage", CELL_PERCENT },
	{ "corrections", "corrected groups", CELL_PLAIN },
	{ "pooled_sets", "XDP port sets", CELL_PLAIN },
	{},
};

static const struct column port_columns[] = {
	{ "name", "PORT", CELL_PLAIN },
	{ "path", "PATH", CELL_PLAIN },
	{ "role", "ROLE", CELL_PLAIN },
	{ "router", "ROUTER", CELL_PLAIN },
	{ "members", "MEMBERS", CELL_PLAIN },
	{ "fill", "FILL", CELL_PERCENT },
	{ "estimated_items", "ESTIMATED", CELL_PLAIN },
	{ "leakage", "LEAKAGE", CELL_PERCENT },
	{ "rx_packets", "RX", CELL_PLAIN },
	{ "tx_packets", "TX", CELL_PLAIN },
	{ "drops", "DROPS", CELL_PLAIN },
	{},
};

static const struct column bridge_columns[] = {
	{ "name", "BRIDGE", CELL_PLAIN },   { "path", "PATH", CELL_PLAIN },
	{ "listed", "PORTS", CELL_PLAIN },  { "members", "MEMBERS", CELL_PLAIN },
	{ "rx_packets", "RX", CELL_PLAIN }, { "tx_packets", "TX", CELL_PLAIN },
	{ "drops", "DROPS", CELL_PLAIN },   {},
};

static bool all_ports;

/* Moves the counters of losses into one object, by reason, and leaves out the zeros there. */
static void gather_drops(json_t *port)
{
	json_t *drops = json_object(), *count;
	const char *name;

	json_object_foreach(port, name, count) {
		bool is_ingress = g_str_has_prefix(name, "drop_");
		bool is_egress = g_str_has_prefix(name, "tx_") && strcmp(name, "tx_packets") != 0;

		if ((is_ingress || is_egress) && json_integer_value(count))
			json_object_set(drops, name + (is_ingress ? strlen("drop_") : 0), count);
	}
	json_object_set_new(port, "drops", drops);
}

static int add_port(const struct mcast_switch *sw, unsigned int slot,
		    const struct mcast_port_health *health, const GArray *links, json_t *ports)
{
	const struct port *port = ports_by_slot(sw->instance, slot);
	const struct map *counters = pins_map(&sw->instance->pins, "mcast_counters");
	json_t *row = json_pack(
		"{so ss ss ss sb sb si si sf so sf}", "name", json_text(port->name), "mode",
		port_mode_names[port->mode], "path", port->ifindex ? path_name(port) : "absent",
		"role", mcast_role_names[sw->setup[slot].role], "router",
		port_set_has(&sw->state->routers, slot), "blocked", sw->ingress[slot].blocked,
		"members", health->members, "learnt", sw->ledger->learnt[slot], "fill",
		health->fill, "estimated_items",
		isnan(health->estimated_items) ? json_null()
					       : json_integer(llround(health->estimated_items)),
		"leakage", health->leakage);

	json_array_append_new(ports, row);
	json_object_set_new(row, "bridge", port_rows_bridge(links, port->ifindex));
	json_object_set_new(row, "followed", json_boolean(port->followed));
	if (!counters)
		return FAILED;
	TRY(map_counters_to_json(counters, slot, mcast_counter_names, row));
	TRY(fanout_counters_to_json(sw->instance, slot, row));
	TRY(mcast_rights_to_json(sw->instance, slot, row));
	gather_drops(row);
	json_object_set_new(row, "snooping", json_object());
	return snoop_counters_to_json(sw->instance, slot, json_object_get(row, "snooping"));
}

static json_t *describe_filters(const struct mcast_switch *sw, const struct mcast_health *health,
				size_t pooled_sets)
{
	json_t *hashes = json_array();
	uint64_t fast_path, slow_path;
	int corrections = 0;

	mcast_memory(sw, &fast_path, &slow_path);
	for (uint32_t class = 0; class < sw->design.class_count; class ++)
		json_array_append_new(hashes, json_integer(sw->classes[class].hashes));
	for (uint32_t i = 0; i < sw->params.correction_buckets * MCAST_BUCKET_WAYS; i++)
		corrections +=
			sw->corrections[i / MCAST_BUCKET_WAYS].ways[i % MCAST_BUCKET_WAYS].hash !=
			0;

	return json_pack(
		"{si sI so si si so sI sI sI sf sb si si si sb s[]}", "groups", sw->ledger->groups,
		"memberships", (json_int_t)health->memberships, "planned_groups",
		sw->design.groups ? json_integer(sw->design.groups) : json_null(), "bits",
		sw->design.bits, "row_bytes", (int)sw->filter.shape.row_bytes, "hashes", hashes,
		"filter_bytes", (json_int_t)mcast_shape_lines(&sw->filter.shape) * MCAST_LINE_BYTES,
		"fast_path_bytes", (json_int_t)fast_path, "slow_path_bytes", (json_int_t)slow_path,
		"leakage", health->leakage, "overfull", health->overfull, "corrections",
		corrections, "pooled_sets", (int)pooled_sets, "host_groups", sw->state->host_groups,
		"snooping", sw->params.snooping, "ports");
}

static int warn_if_stale(struct mcast_switch *sw, const GArray *links)
{
	bool stale = false;

	TRY(mcast_wiring_is_stale(sw, links, &stale));
	if (stale)
		log_warning(
			"the ports' bridges have changed; run 'bloomplane reload', or the daemon");
	return 0;
}

static bool is_router(const json_t *port)
{
	return json_is_true(json_object_get(port, "router"));
}

static void print_switch(const json_t *result)
{
	output_fields(result, switch_fields);
	putchar('\n');
	port_rows_print(
		json_object_get(result, "ports"), json_object_get(result, "bridges"),
		&(struct port_tables){ port_columns, bridge_columns, is_router, all_ports });
}

static int run_show(char **names)
{
	g_autoptr(McastSwitch) sw = NULL;
	struct mcast_health health;

	TRY(mcast_open(ACCESS_READ, &sw));

	g_autoptr(GArray) pooled = fanout_pooled_sets(sw->instance, ENGINE_MCAST);
	g_autoptr(GArray) links = links_read();

	if (!pooled || !links)
		return FAILED;
	mcast_measure(sw, &health);
	mcast_warn_if_overfull(sw, &health);
	TRY(warn_if_stale(sw, links));

	json_auto_t *result = describe_filters(sw, &health, pooled->len);
	json_t *ports = json_object_get(result, "ports");

	json_object_set_new(result, "follow", mcast_follow_to_json(sw->instance, links));
	for_each_slot(slot, mcast_slots(sw))
		TRY(add_port(sw, slot, &health.ports[slot], links, ports));
	TRY(port_rows_select(ports, names));
	all_ports |= *names != NULL;
	return output_result(json_incref(result), print_switch);
}

const struct command mcast_show_command = {
	.name = "show",
	.summary = "show the filters, and each port's members, fill, leakage, packets and drops",
	.details = "Beyond 32 ports the text has a line for each bridge, and for each router port; "
		   "name ports or bridges to see theirs. The JSON has every port.",
	.arguments = "[IFACE...]",
	.max_arguments = ANY_NUMBER,
	.flags =
		(const struct setting[]){
			SETTING_SWITCH("ports", &all_ports, "list every port, however many"),
			{},
		},
	.run = run_show,
};
