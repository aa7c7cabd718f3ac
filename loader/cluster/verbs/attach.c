// SPDX-License-Identifier: GPL-2.0-or-later
/* `cluster attach` and `cluster detach`. */
#include "loader/base/log.h"
#include "loader/base/output/output.h"
#include "loader/cluster/node/devices.h"
#include "loader/cluster/node/settings.h"
#include "loader/cluster/node/setup.h"
#include "loader/cluster/node/status.h"
#include "loader/cluster/verbs/commands.h"
#include "loader/kernel/commit.h"
#include "loader/kernel/open.h"
#include "loader/kernel/ports.h"

static struct cluster_options options;

static char *as_given(const char *path)
{
	return g_strdup(path);
}

/* A config file may run ahead of the interfaces, but here a wrong address is a slip. */
static int check_interfaces(const struct cluster_settings *settings)
{
	g_autoptr(GArray) links = links_read();

	if (!links)
		return FAILED;
	if (!devices_holder_of(&settings->address, links))
		return fail("no interface here has the address %s; 'ip address' lists them",
			    format_address(&settings->address).text);
	for (uint32_t i = 0; i < settings->network_count; i++) {
		const char *bridge = settings->networks[i].bridge;

		if (*bridge && !links_by_name(links, bridge))
			log_warning("there is no bridge '%s' yet; the daemon takes it up when it "
				    "appears",
				    bridge);
	}
	return 0;
}

static int run_attach(char **arguments UNUSED)
{
	static struct cluster_settings settings;
	g_autoptr(Instance) instance = NULL;

	TRY(cluster_settings_from(&options, as_given, &settings));
	TRY(check_interfaces(&settings));
	TRY(instance_open(ACCESS_CREATE, &instance));
	TRY(cluster_settings_complete(instance, cluster_running(instance), &settings));
	TRY(cluster_install(instance, &settings));
	if (!instance_runs(instance, ENGINE_MCAST))
		log_warning("no join is known here until 'bloomplane mcast follow BRIDGE' has run");

	g_autoptr(ClusterTables) tables = cluster_tables_open(instance);

	return tables ? output_result(cluster_status(tables), NULL) : FAILED;
}

const struct command cluster_attach_command = {
	.name = "attach",
	.summary = "make this host a node of a cluster, or change its settings",
	.details =
		"Guests' multicast then crosses to the nodes whose guests have joined it, over "
		"VXLAN. 'bloomplane daemon' finds the nodes and tells them of joins; forwarding "
		"goes on without it. Give --peers or --etcd. The peers may include this node, and "
		"a name may stand for many.\n\n"
		"With no --network, the one bridge that mcast serves becomes VNI 1. The bridge "
		"'none' stands for the mcast ports that are in no bridge. Run again, it keeps "
		"the name and the networks, and other flags that are left out take their "
		"defaults. The data is not encrypted.",
	.flags =
		(const struct setting[]){
			SETTING_TEXT("address", "IP", &options.address,
				     "where the other nodes reach this one", .required = true),
			SETTING_TEXTS("peers", "HOST,...", &options.peers,
				      "the nodes, by address or name"),
			SETTING_TEXTS("etcd", "URL,...", &options.etcd,
				      "find the nodes through these servers"),
			SETTING_TEXTS(
				"network", "VNI=BRIDGE", &options.networks,
				"join this bridge to the others of that VNI; may be repeated"),
			CLUSTER_SETTINGS(&options),
			{},
		},
	.run = run_attach,
};

static int run_detach(char **arguments UNUSED)
{
	g_autoptr(Instance) instance = NULL;

	TRY(instance_open(ACCESS_WRITE, &instance));
	if (!instance_runs(instance, ENGINE_CLUSTER)) {
		log_note("cluster is not attached in this network namespace");
		return 0;
	}
	for_each_port(port, instance->ports)
		ports_remove(port, ENGINE_CLUSTER);
	return instance_commit(instance);
}

const struct command cluster_detach_command = {
	.name = "detach",
	.summary = "leave the cluster",
	.details = "It says goodbye first, and relays until the other nodes have heard, so their "
		   "streams lose nothing. No daemon is needed at either end.",
	.run = run_detach,
};
