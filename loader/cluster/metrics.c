// SPDX-License-Identifier: GPL-2.0-or-later
/* The cluster's metrics. None is labelled by node, or a cluster of N nodes would have N squared. */
#include "loader/base/log.h"
#include "loader/cluster/directory/directory.h"
#include "loader/cluster/node/status.h"
#include "loader/cluster/parts.h"

static int collect(struct instance *instance, struct metrics *metrics)
{
	g_autoptr(ClusterTables) tables = cluster_tables_open(instance);
	uint64_t joins = 0, sharing = 0, unreachable = 0;

	if (!tables)
		return FAILED;

	json_auto_t *status = cluster_status(tables);
	const json_t *self = json_array_get(json_object_get(status, "nodes"), 0);

	for (int state = 0; state < NODE_STATES; state++)
		metrics_gauge(metrics, "cluster_nodes", "The other nodes",
			      LABELS("state", node_state_names[state]),
			      cluster_status_count(status, node_state_names[state]));
	for_each_peer(peer, tables)
	{
		joins += peer->joins;
		sharing += peer->shares_subnet;
		unreachable += peer->unreachable;
	}
	metrics_gauge(metrics, "cluster_local_joins", "Joins that this node publishes", NULL,
		      json_integer_value(json_object_get(self, "joins")));
	metrics_gauge(metrics, "cluster_remote_joins", "Joins of the other nodes, added up", NULL,
		      joins);
	metrics_gauge(metrics, "cluster_nodes_sharing_subnet",
		      "Nodes whose guests use this node's subnet", NULL, sharing);
	metrics_gauge(metrics, "cluster_nodes_without_daemon",
		      "Nodes whose joins are no longer being reported", NULL, unreachable);
	metrics_gauge(metrics, "cluster_directory_up",
		      "1 while the daemon reaches etcd, or resolves every peer", NULL,
		      json_is_true(json_object_get(status, "daemon")) &&
			      !json_object_get(status, "trouble"));
	return metrics_map_counters(metrics, "cluster", cluster_counter_names, NULL,
				    tables->counters, 0);
}

const struct metrics_source cluster_metrics = { .collect = collect };
