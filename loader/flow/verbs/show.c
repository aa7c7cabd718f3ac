// SPDX-License-Identifier: GPL-2.0-or-later
/* `flow show`. */
#include "loader/base/log.h"
#include "loader/flow/meter/clock.h"
#include "loader/flow/meter/list.h"
#include "loader/flow/verbs/commands.h"
#include "loader/flow/verbs/report.h"
#include "loader/flow/watch/tables.h"
#include "loader/kernel/link.h"
#include "loader/kernel/open.h"

static struct flow_view view;

static int open_tables(struct flow_tables **tables, json_t **ports)
{
	g_autoptr(Instance) instance = NULL;

	TRY(instance_open_engine(ENGINE_FLOW, ACCESS_READ, &instance));
	*ports = flow_ports_to_json(instance);
	*tables = flow_tables_open(instance);
	return *tables ? 0 : FAILED;
}

static int run_show(char **arguments UNUSED)
{
	g_autoptr(GHashTable) list = flow_list_new();
	g_autoptr(GPtrArray) flows = g_ptr_array_new();
	g_autoptr(GArray) links = links_read();
	g_autoptr(FlowTables) tables = NULL;
	json_auto_t *ports = NULL;
	struct flow_totals totals;
	uint64_t position = 0;

	if (!links)
		return FAILED;
	TRY(open_tables(&tables, &ports));
	flow_tables_gather(tables, &position, list, list);
	TRY(map_sum_counters(tables->totals_map, 0, &totals));

	json_t *summary = flow_summary_to_json(&tables->params, tables->state, &totals);

	json_object_set(summary, "ports", ports);
	flow_tables_relieve_queue(tables, position);
	view.links = links;
	view.with_networks = tables->params.decap || tables->params.per_vlan;
	view.clock_offset_ns = flow_clock_offset_ns();
	flow_list_append_to(list, flows);
	flow_report(flows, &view, summary);
	if (totals.lost_events || totals.lost_records)
		log_warning(
			"the queue has turned away %llu new flows' packets and %llu records; run "
			"'bloomplane daemon' to drain it, or raise --queue",
			totals.lost_events, totals.lost_records);
	return 0;
}

const struct command flow_show_command = {
	.name = "show",
	.summary = "list the flows, the most bytes first",
	.details = "It lists the flows in the counters and those in the queue, and needs no "
		   "daemon. The counts of a flow that is not exact are a lower bound. If the queue "
		   "is over three quarters full, its oldest records are listed for the last time.",
	.flags = (const struct setting[]){ FLOW_VIEW_SETTINGS(&view), {} },
	.run = run_show,
};
