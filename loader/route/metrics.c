// SPDX-License-Identifier: GPL-2.0-or-later
/* What `route` tells Prometheus. The frame reports the copies sent on each port. */
#include "loader/base/log.h"
#include "loader/frame/metrics/source.h"
#include "loader/route/node/view.h"
#include "loader/route/verbs/commands.h"

static int collect(struct instance *instance, struct metrics *metrics)
{
	struct group_totals totals;
	struct route_view view;

	TRY(route_view_open(instance, &view));
	TRY(route_view_count_groups(instance, &totals));
	metrics_gauge(metrics, "route_groups", "Groups that enter the fabric at this node", NULL,
		      totals.groups);
	metrics_gauge(metrics, "route_headers", "Headers that those groups use in all", NULL,
		      totals.headers);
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
