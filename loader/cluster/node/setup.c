// SPDX-License-Identifier: GPL-2.0-or-later
#include "loader/cluster/node/setup.h"

#include <sodium.h>

#include "loader/base/log.h"
#include "loader/cluster/node/devices.h"
#include "loader/cluster/node/probe.h"
#include "loader/cluster/node/settings.h"
#include "loader/cluster/node/uplinks.h"
#include "loader/kernel/commit.h"
#include "loader/kernel/ports.h"

#define USUAL_MTU 1500
#define GOODBYE_MS 500
/* For packets that were on their way here when the last node heard the goodbye. */
#define DRAIN_MS 200

const struct cluster_settings *cluster_running(struct instance *instance)
{
	return instance_runs(instance, ENGINE_CLUSTER)
		       ? pins_array(&instance->pins, "cluster_setup")
		       : NULL;
}

static uint32_t ifindex_of(const GArray *links, const char *name)
{
	const struct link *link = links_by_name(links, name);

	return link ? link->ifindex : 0;
}

/* 0 until the uplink is in its bridge: outside, it would be a port of another network. */
static uint32_t inner_end_of(const struct cluster_network_setting *network, const GArray *links)
{
	struct uplink_names names = uplink_names_of(network->vni);
	const struct link *outer = links_by_name(links, names.outer);
	const struct link *bridge = outer ? links_by_index(links, outer->bridge) : NULL;

	return g_str_equal(network->bridge, bridge ? bridge->name : "")
		       ? ifindex_of(links, names.inner)
		       : 0;
}

static struct cluster_network *find_network(struct cluster_state *state, uint32_t vni)
{
	for (int i = 0; i < CLUSTER_MAX_NETWORKS; i++)
		if (state->networks[i].vni == vni)
			return &state->networks[i];
	return NULL;
}

/* A network keeps its entry, and so the nodes that the daemon has put there. */
static void wire_networks(struct cluster_state *state, const struct cluster_settings *settings,
			  const GArray *links)
{
	bool kept[CLUSTER_MAX_NETWORKS] = {};

	for (uint32_t i = 0; i < settings->network_count; i++) {
		const struct cluster_network *network =
			find_network(state, settings->networks[i].vni);

		if (network)
			kept[network - state->networks] = true;
	}
	for (int i = 0; i < CLUSTER_MAX_NETWORKS; i++)
		if (!kept[i])
			state->networks[i] = (struct cluster_network){};
	for (uint32_t i = 0; i < settings->network_count; i++) {
		uint32_t vni = settings->networks[i].vni;
		struct cluster_network *network =
			find_network(state, vni) ?: find_network(state, 0);

		network->vni = vni;
		WRITE_ONCE(network->ifindex, inner_end_of(&settings->networks[i], links));
	}
}

/* An address on the loopback says nothing of the interfaces that its packets leave by. */
static uint32_t mtu_of(const struct cluster_settings *settings, const GArray *links)
{
	const struct link *holder = devices_holder_of(&settings->address, links);
	bool tells = holder && holder->ifindex != LOOPBACK_IFINDEX;

	return CLAMP(settings->mtu ?: tells ? holder->mtu : USUAL_MTU, CLUSTER_MIN_MTU, UINT16_MAX);
}

/* A device that is made here causes an event, and so the next commit. */
static int follow_ports(struct instance *instance, const GArray *links)
{
	const struct cluster_settings *settings = cluster_running(instance);
	struct cluster_state *state = pins_array(&instance->pins, "cluster_state");

	if (!settings || !state)
		return FAILED;
	WRITE_ONCE(state->tunnel, ifindex_of(links, TUNNEL_NAME));
	WRITE_ONCE(state->mtu, mtu_of(settings, links));
	WRITE_ONCE(state->fanout, settings->fanout);
	wire_networks(state, settings, links);
	if (cluster_transports[settings->transport]->follow_ports)
		TRY(cluster_transports[settings->transport]->follow_ports(instance));
	/* It has said what is wrong, which must not keep the other engines from committing. */
	if (devices_provide(settings, links) == 0)
		devices_sweep(settings, links);
	return 0;
}

/* The others stop naming this node, which relays until they all have. */
static void leave(struct instance *instance)
{
	g_autoptr(ClusterTables) tables = cluster_tables_open(instance);
	struct node_set waiting = {};

	if (!tables)
		return;
	for_each_peer(peer, tables) nodes_put(&waiting, peer - tables->peers, true);
	if (nodes_count(&waiting)) {
		probe_until_answered(tables, LANE_GOODBYE, GOODBYE_MS, &waiting);
		g_usleep(DRAIN_MS * 1000);
	}
	/* Should the commit fail, it comes back as a new node, and not as one that has left. */
	randombytes_buf(&tables->state->token, sizeof(tables->state->token));
	if (cluster_transports[tables->settings->transport]->detach)
		cluster_transports[tables->settings->transport]->detach(instance);
	uplinks_dismiss(instance, NULL);
}

static int release(struct instance *instance)
{
	g_autoptr(GArray) links = pins_have(&instance->pins, "cluster_setup") ? links_read() : NULL;

	if (links)
		devices_sweep(NULL, links);
	return 0;
}

const struct engine cluster_engine = {
	.name = "cluster",
	.id = ENGINE_CLUSTER,
	.follow_ports = follow_ports,
	.leave = leave,
	.release = release,
};

static int add_ports(struct instance *instance, const struct cluster_settings *settings)
{
	for_each_port(port, instance->ports)
		ports_remove(port, ENGINE_CLUSTER);
	if (!ports_add(instance, TUNNEL_NAME, ENGINE_CLUSTER, HOOK_INGRESS))
		return FAILED;
	for (uint32_t i = 0; i < settings->network_count; i++)
		if (!ports_add(instance, uplink_names_of(settings->networks[i].vni).inner,
			       ENGINE_CLUSTER, HOOK_INGRESS))
			return FAILED;
	return 0;
}

static int install(struct instance *instance, const struct cluster_settings *settings,
		   const GArray *links)
{
	const struct cluster_transport *transport = cluster_transports[settings->transport];

	TRY(cluster_tables_provide(instance));

	g_autoptr(ClusterTables) tables = cluster_tables_open(instance);

	if (!tables)
		return FAILED;
	if (!tables->state->token) {
		*tables->state =
			(struct cluster_state){ .address = settings->address,
						.seed = hash_add(instance->header->seed, 'c'),
						.number = NO_NODE };
		randombytes_buf(&tables->state->token, sizeof(tables->state->token));
	}
	TRY(devices_provide(settings, links));
	*tables->settings = *settings;
	TRY(add_ports(instance, settings));
	if (transport->attach)
		TRY(transport->attach(instance));
	uplinks_dismiss(instance, settings);
	TRY(instance_commit(instance));
	return uplinks_enlist(instance, settings);
}

int cluster_install(struct instance *instance, const struct cluster_settings *wanted)
{
	const struct cluster_settings *running = cluster_running(instance);
	g_autofree struct cluster_settings *before =
		running ? g_memdup2(running, sizeof(*running)) : NULL;
	g_autofree struct cluster_settings *settings = g_memdup2(wanted, sizeof(*wanted));
	g_autoptr(GArray) links = links_read();

	if (!links)
		return FAILED;
	if (!settings->network_count)
		TRY(uplinks_choose_network(instance, links, settings));
	if (install(instance, settings, links) == 0)
		return 0;

	g_autoptr(GArray) now = links_read();

	for_each_port(port, instance->ports)
		ports_remove(port, ENGINE_CLUSTER);
	if (before && now)
		install(instance, before, now);
	else
		instance_commit(instance);
	return FAILED;
}
