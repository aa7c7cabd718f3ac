// SPDX-License-Identifier: GPL-2.0-or-later
/* What `route` tells Prometheus. The frame reports the copies sent on each port. */
#include "loader/base/log.h"
#include "loader/frame/metrics/source.h"
#include "loader/route/node/outages.h"
#include "loader/route/node/tables.h"
#include "loader/route/node/view.h"
#include "loader/route/verbs/commands.h"

static const char *text_at(const json_t *row, const char *key)
{
	return json_string_value(json_object_get(row, key)) ?: "";
}

static void collect_cables(const struct outages *outages, struct metrics *metrics)
{
	json_auto_t *cables = outages_cables(outages);
	size_t i, dead = 0;
	json_t *row;

	json_array_foreach(cables, i, row) {
		dead += strcmp(text_at(row, "state"), cable_state_names[CABLE_RECOVERING]) != 0;
		metrics_gauge(metrics, "route_cable_fault",
			      "1 for each cable of the fabric that is not up",
			      LABELS("from", text_at(row, "from"), "from_port",
				     text_at(row, "from_port"), "to", text_at(row, "to"), "to_port",
				     text_at(row, "to_port"), "state", text_at(row, "state")),
			      1);
	}
	metrics_gauge(metrics, "route_dead_cables", "Cables of the fabric that carry nothing", NULL,
		      dead);
}

static void collect_unreachable(const struct outages *outages, const struct intent *intent,
				struct metrics *metrics)
{
	json_auto_t *nodes = outages_unreachable(outages, NULL);
	size_t i, receivers = 0;
	json_t *name;

	json_array_foreach(nodes, i, name)
		metrics_gauge(metrics, "route_node_unreachable",
			      "1 for each node that dead cables cut off from this one",
			      LABELS("node", json_string_value(name)), 1);
	for_each_group(entry, intent) {
		const struct request *request = g_tree_node_value(entry);
		json_auto_t *names = outages_unreachable(outages, request->receivers);

		receivers += json_array_size(names);
	}
	metrics_gauge(metrics, "route_unreachable_receivers",
		      "Receivers that are cut off, summed over the groups of 'route add'", NULL,
		      receivers);
}

static int collect_outages(const struct route_view *view, struct metrics *metrics)
{
	g_auto(Outages) outages = {};
	g_auto(Intent) intent = {};
	uint32_t self;

	TRY(intent_load(view->instance, &intent));

	g_autoptr(Topology) topology = intent_topology(&intent, &self);

	if (!topology)
		return FAILED;
	TRY(outages_find(view->instance, topology, self, &outages));
	for_each_bit(slot, view->slots) {
		uint32_t arc = tables_arc_of(view->node, slot, topology, self);

		metrics_gauge(metrics, "route_cable_up",
			      "0 if the port has no carrier, or a silent switch",
			      LABELS("port", ports_by_slot(view->instance, slot)->name),
			      !cable_is_dead(outages_state_of(&outages, slot, arc)));
	}
	collect_cables(&outages, metrics);
	collect_unreachable(&outages, &intent, metrics);
	return 0;
}

static int collect_trees(struct instance *instance, struct metrics *metrics)
{
	g_autoptr(GArray) streams = route_view_streams(instance);
	struct tree_totals own, shared;

	if (!streams)
		return FAILED;
	TRY(route_view_count_trees(instance, "route_trees", &own));
	TRY(route_view_count_trees(instance, "route_shared", &shared));
	metrics_gauge(metrics, "route_groups", "Groups that enter the fabric at this node", NULL,
		      own.trees);
	metrics_gauge(metrics, "route_headers", "Headers that those groups use in all", NULL,
		      own.headers);
	metrics_gauge(metrics, "route_streams", "Streams from this node's hosts that follow joins",
		      NULL, streams->len);
	metrics_gauge(metrics, "route_shared_trees", "Trees that those streams share", NULL,
		      shared.trees);
	return 0;
}

static int collect(struct instance *instance, struct metrics *metrics)
{
	struct route_view view;

	TRY(route_view_open(instance, &view));
	TRY(collect_trees(instance, metrics));
	TRY(collect_outages(&view, metrics));
	for_each_bit(slot, view.slots)
		metrics_gauge(metrics, "route_neighbour_attached",
			      "1 if the far end of the port has said hello",
			      LABELS("port", ports_by_slot(instance, slot)->name, "role",
				     route_view_role(&view, slot)),
			      !!(view.heard & SLOT_BIT(slot)));
	return metrics_map_counters(metrics, "route", route_counter_names, NULL,
				    pins_map(&instance->pins, "route_counts"), 0);
}

const struct metrics_source route_metrics = { .collect = collect };
