// SPDX-License-Identifier: GPL-2.0-or-later
/* What `doctor` finds out about the cluster, by probing the other nodes through the tunnel. */
#include <net/if.h>

#include "loader/base/log.h"
#include "loader/base/output/output.h"
#include "loader/cluster/node/devices.h"
#include "loader/cluster/node/probe.h"
#include "loader/cluster/node/status.h"
#include "loader/cluster/parts.h"
#include "loader/kernel/open.h"

#define PROBE_MS 1000
#define MAX_NAMED 4

/* Some nodes by address, as in "10.0.0.1, 10.0.0.2 and 7 more". */
struct culprits {
	char text[256];
	unsigned int count;
};

static void blame(struct culprits *culprits, const char *address)
{
	if (culprits->count && culprits->count < MAX_NAMED)
		g_strlcat(culprits->text, ", ", sizeof(culprits->text));
	if (culprits->count++ < MAX_NAMED)
		g_strlcat(culprits->text, address, sizeof(culprits->text));
}

G_GNUC_PRINTF(5, 6)
static void add_check(json_t *checks, const char *name, const char *status,
		      const struct culprits *culprits, const char *format, ...)
{
	g_autoptr(GString) detail = g_string_new(culprits ? culprits->text : "");
	va_list arguments;

	if (culprits && culprits->count > MAX_NAMED)
		g_string_append_printf(detail, " and %u more", culprits->count - MAX_NAMED);
	if (culprits)
		g_string_append(detail, ": ");
	va_start(arguments, format);
	g_string_append_vprintf(detail, format, arguments);
	va_end(arguments);
	json_array_append_new(checks, json_pack("{ss ss so}", "name", name, "status", status,
						"detail", json_text(detail->str)));
}

static void check_directory(json_t *checks, const struct cluster_tables *tables,
			    const json_t *status)
{
	const char *trouble = json_string_value(json_object_get(status, "trouble"));
	struct culprits mute = {};
	const json_t *node;
	size_t i;

	json_array_foreach(json_object_get(status, "nodes"), i, node)
		if (!json_is_true(json_object_get(node, "daemon")) &&
		    !g_str_equal(json_string_value(json_object_get(node, "state")), "left"))
			blame(&mute, json_string_value(json_object_get(node, "address")));

	if (!json_is_true(json_object_get(status, "daemon")))
		add_check(checks, "cluster directory", "failed", NULL,
			  "no daemon runs here, so no join crosses; run 'bloomplane daemon'");
	else if (trouble)
		add_check(checks, "cluster directory", "failed", NULL, "%s", trouble);
	else if (mute.count && *tables->settings->peers)
		add_check(checks, "cluster directory", "warning", &mute,
			  "no answer on TCP port %u; check its daemon, its peers, its key file and "
			  "the firewall",
			  tables->settings->port);
	else if (mute.count)
		add_check(checks, "cluster directory", "warning", &mute,
			  "no longer in etcd; check its daemon");
	else
		add_check(checks, "cluster directory", "ok", NULL, "every node reports its joins");
}

/* Leaves the nodes that answered. */
static struct culprits probe(const struct cluster_tables *tables, enum cluster_lane lane,
			     struct node_set *nodes)
{
	struct node_set silent = *nodes;
	struct culprits culprits = {};

	probe_until_answered(tables, lane, PROBE_MS, &silent);
	for_each_peer(peer, tables)
	{
		if (nodes_have(&silent, peer - tables->peers)) {
			blame(&culprits, format_address(&peer->address).text);
			nodes_put(nodes, peer - tables->peers, false);
		}
	}
	return culprits;
}

static void check_tunnel(json_t *checks, const struct cluster_tables *tables)
{
	struct culprits sharing = {};
	struct node_set nodes = {};

	for_each_peer(peer, tables)
	{
		uint32_t number = peer - tables->peers;

		nodes_put(&nodes, number, !nodes_have(&tables->state->view.leaving, number));
		if (peer->shares_subnet)
			blame(&sharing, format_address(&peer->address).text);
	}

	struct culprits blocked = probe(tables, LANE_COMMAND, &nodes);
	int answering = nodes_count(&nodes);
	struct culprits narrow = probe(tables, LANE_FULL_SIZE, &nodes);

	if (blocked.count)
		add_check(checks, "cluster tunnel", "failed", &blocked,
			  "no answer; the node is down, or UDP port %u is blocked one way or both",
			  tables->settings->port);
	else
		add_check(checks, "cluster tunnel", answering ? "ok" : "warning", NULL,
			  "%d other node%s on UDP port %u", answering,
			  answering == 1 ? " answers" : "s answer", tables->settings->port);
	if (narrow.count)
		add_check(checks, "cluster mtu", "failed", &narrow,
			  "packets of %u bytes do not arrive whole; set --mtu to the path's",
			  tables->state->mtu);
	else if (answering)
		add_check(checks, "cluster mtu", "ok", NULL, "packets of %u bytes arrive whole",
			  tables->state->mtu);
	if (sharing.count)
		add_check(
			checks, "cluster subnets", "warning", &sharing,
			"its guests use this node's subnet, so unicast replies cannot reach them");
}

static struct cluster_tables *open_tables(void)
{
	g_autoptr(Instance) instance = NULL;

	if (instance_open(ACCESS_READ, &instance) < 0 || !instance_runs(instance, ENGINE_CLUSTER))
		return NULL;
	return cluster_tables_open(instance);
}

/* Opening an instance may repair it, so it does so only where the tunnel's device is there. */
void cluster_doctor(json_t *checks)
{
	g_autoptr(ClusterTables) tables = if_nametoindex(TUNNEL_NAME) ? open_tables() : NULL;
	json_auto_t *status = tables ? cluster_status(tables) : NULL;

	if (!status)
		return;
	check_directory(checks, tables, status);
	check_tunnel(checks, tables);
}
