// SPDX-License-Identifier: GPL-2.0-or-later
#include "loader/cluster/node/status.h"

#include "loader/base/output/output.h"
#include "loader/cluster/node/devices.h"
#include "loader/cluster/node/settings.h"

static json_t *describe_peer(const struct cluster_tables *tables, const struct cluster_peer *peer)
{
	uint32_t number = peer - tables->peers;
	enum node_state state = nodes_have(&tables->state->view.leaving, number)
					? NODE_LEFT
					: peer->state % NODE_STATES;

	return json_pack("{so ss ss si si sb sb}", "name", json_text(peer->name), "address",
			 format_address(&peer->address).text, "state", node_state_names[state],
			 "number", number, "joins", peer->joins, "daemon", !peer->unreachable,
			 "shares_subnet", peer->shares_subnet);
}

static int compare_nodes(const void *a, const void *b)
{
	return strverscmp(json_string_value(json_object_get(*(json_t *const *)a, "address")),
			  json_string_value(json_object_get(*(json_t *const *)b, "address")));
}

static json_t *describe_nodes(const struct cluster_tables *tables, const json_t *report)
{
	const struct cluster_state *state = tables->state;
	g_autoptr(GPtrArray) others = g_ptr_array_new();
	json_t *node,
		*nodes = json_pack(
			"[{so ss ss so* sO* sb}]", "name", json_text(tables->settings->name),
			"address", format_address(&state->address).text, "state", "self", "number",
			state->number == NO_NODE ? NULL : json_integer(state->number), "joins",
			json_object_get(report, "joins"), "daemon", report != NULL);
	size_t i;

	for_each_peer(peer, tables) g_ptr_array_add(others, describe_peer(tables, peer));
	json_array_foreach(json_object_get(report, "nodes"), i, node)
		g_ptr_array_add(others, json_incref(node));
	g_ptr_array_sort(others, compare_nodes);
	for (i = 0; i < others->len; i++)
		json_array_append_new(nodes, others->pdata[i]);
	return nodes;
}

static json_t *describe_networks(const struct cluster_tables *tables)
{
	json_t *networks = json_array();

	for (uint32_t i = 0; i < tables->settings->network_count; i++) {
		const struct cluster_network_setting *network = &tables->settings->networks[i];
		int others = 0;

		for (int j = 0; j < CLUSTER_MAX_NETWORKS; j++)
			if (tables->state->networks[j].vni == network->vni)
				others = nodes_count(&tables->state->networks[j].nodes);
		json_array_append_new(
			networks,
			json_pack("{si so* ss si}", "vni", network->vni, "bridge",
				  *network->bridge ? json_text(network->bridge) : NULL, "uplink",
				  uplink_names_of(network->vni).outer, "other_nodes", others));
	}
	return networks;
}

json_t *cluster_status(const struct cluster_tables *tables)
{
	const struct cluster_settings *settings = tables->settings;
	json_auto_t *report = cluster_report_read(tables);
	json_t *counters = json_object();

	map_counters_to_json(tables->counters, 0, cluster_counter_names, counters);
	return json_pack("{so ss ss si si si ss sb sO* so so so}", "name",
			 json_text(settings->name), "address",
			 format_address(&settings->address).text, "transport",
			 cluster_transport_names[settings->transport], "port", settings->port,
			 "mtu", tables->state->mtu, "fanout", settings->fanout, "directory",
			 *settings->etcd ? "etcd" : "peers", "daemon", report != NULL, "trouble",
			 json_object_get(report, "trouble"), "networks", describe_networks(tables),
			 "nodes", describe_nodes(tables, report), "counters", counters);
}

size_t cluster_status_count(const json_t *status, const char *state)
{
	const json_t *node;
	size_t i, count = 0;

	json_array_foreach(json_object_get(status, "nodes"), i, node)
		count += g_str_equal(json_string_value(json_object_get(node, "state")), state);
	return count;
}
