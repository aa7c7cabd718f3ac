// SPDX-License-Identifier: GPL-2.0-or-later
#include "loader/flow/feature.h"

#include "loader/base/log.h"
#include "loader/flow/meter/counters.h"
#include "loader/flow/verbs/commands.h"
#include "loader/flow/watch/migrate.h"
#include "loader/flow/watch/setup.h"
#include "loader/flow/watch/tables.h"

static const struct command flow_command = {
	.name = "flow",
	.summary = "find and export every flow in bounded memory",
	.verbs =
		(const struct command *const[]){
			&flow_attach_command,
			&flow_detach_command,
			&flow_show_command,
			&flow_top_command,
			&flow_read_command,
			NULL,
		},
};

static int summarize(struct instance *instance, json_t *summary)
{
	g_autoptr(FlowTables) tables = flow_tables_open(instance);

	if (!tables)
		return FAILED;
	return json_object_update_new(
		summary, json_pack("{sI si si}", "known_flows", tables->state->known_flows,
				   "counters", flow_counters_used(&tables->params, tables->state),
				   "max_flows", tables->params.max_flows));
}

static const struct engine flow_engine = {
	.name = "flow",
	.id = ENGINE_FLOW,
	.repair = flow_repair,
	.migrate = flow_migrate,
};

const struct feature flow_feature = {
	.command = &flow_command,
	.engine = &flow_engine,
	.summarize = summarize,
	.config = &flow_config,
	.metrics = &flow_metrics,
	.service = &flow_service,
};
