// SPDX-License-Identifier: GPL-2.0-or-later
/* The flow engine's metrics. None is labelled by flow, so their number is fixed. */
#include "loader/base/log.h"
#include "loader/flow/meter/counters.h"
#include "loader/flow/verbs/commands.h"
#include "loader/flow/verbs/report.h"
#include "loader/flow/watch/tables.h"
#include "loader/frame/metrics/source.h"

static int collect(struct instance *instance, struct metrics *metrics)
{
	g_autoptr(FlowTables) tables = flow_tables_open(instance);

	if (!tables)
		return FAILED;

	const struct flow_params *params = &tables->params;
	const struct flow_state *state = tables->state;
	uint64_t queue_start = flow_queue_start(&tables->queue);

	metrics_gauge(metrics, "flow_known_flows", "Flows found in this measurement period", NULL,
		      state->known_flows);
	metrics_gauge(metrics, "flow_capacity_flows", "Flows that the hierarchy holds at its cap",
		      NULL, params->layer_limits[params->layers - 1]);
	metrics_gauge(metrics, "flow_layers", "Layers of the hierarchy in use", NULL,
		      state->top_layer + 1);
	metrics_gauge(metrics, "flow_counters_used", "Counters that hold a flow, idle or not", NULL,
		      flow_counters_used(params, state));
	metrics_gauge(metrics, "flow_counters_limit", "The max-flows setting", NULL,
		      params->max_flows);
	metrics_gauge(metrics, "flow_queue_fill_ratio", "The share of the queue that is taken",
		      NULL,
		      (double)(flow_queue_end(&tables->queue) - queue_start) / tables->queue.size);
	return metrics_map_counters(metrics, "flow", flow_total_names, NULL, tables->totals_map, 0);
}

const struct metrics_source flow_metrics = { .collect = collect };
