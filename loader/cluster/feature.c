// SPDX-License-Identifier: GPL-2.0-or-later
#include "loader/cluster/feature.h"

#include "loader/base/log.h"
#include "loader/cluster/daemon/service.h"
#include "loader/cluster/node/setup.h"
#include "loader/cluster/node/status.h"
#include "loader/cluster/parts.h"
#include "loader/cluster/verbs/commands.h"

static const struct command cluster_command = {
	.name = "cluster",
	.summary = "carry multicast between hosts over any IP network",
	.verbs =
		(const struct command *const[]){
			&cluster_attach_command,
			&cluster_detach_command,
			&cluster_show_command,
			&cluster_query_command,
			&cluster_simulate_command,
			NULL,
		},
};

static int summarize(struct instance *instance, json_t *summary)
{
	g_autoptr(ClusterTables) tables = cluster_tables_open(instance);

	if (!tables)
		return FAILED;

	json_auto_t *status = cluster_status(tables);

	return json_object_update_new(
		summary,
		json_pack("{si si si}", "networks", tables->settings->network_count, "other_nodes",
			  (int)json_array_size(json_object_get(status, "nodes")) - 1, "up",
			  (int)cluster_status_count(status, "up")));
}

const struct feature cluster_feature = {
	.command = &cluster_command,
	.engine = &cluster_engine,
	.summarize = summarize,
	.config = &cluster_config,
	.metrics = &cluster_metrics,
	.service = &cluster_service,
};
