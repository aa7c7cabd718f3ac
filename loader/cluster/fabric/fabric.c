// SPDX-License-Identifier: GPL-2.0-or-later
#include "loader/cluster/fabric/fabric.h"

#include "include/route/route.h"
#include "loader/base/log.h"
#include "loader/cluster/fabric/leaves.h"
#include "loader/kernel/ports.h"
#include "loader/route/node/name.h"

/* Other nodes find this one in the topology by its name in the cluster. */
static int take_node_name(struct instance *instance, char name[CLUSTER_NAME_SIZE])
{
	g_autofree char *node = route_node_name(instance);

	if (!node)
		return FAILED;
	if (*name && !g_str_equal(name, node))
		return fail(
			"the name is '%s', but this node is '%.64s' in route's topology; leave the "
			"name out",
			name, node);
	if (strlen(node) >= CLUSTER_NAME_SIZE)
		return fail(
			"'%.64s...' is too long a name for a node of a cluster, whose limit is %d "
			"bytes; rename it in the topology",
			node, CLUSTER_NAME_SIZE - 1);
	g_strlcpy(name, node, CLUSTER_NAME_SIZE);
	return 0;
}

/* The file that is being checked may be about to attach route. */
static int check(struct instance *instance, char name[CLUSTER_NAME_SIZE])
{
	return instance_runs(instance, ENGINE_ROUTE) ? take_node_name(instance, name) : 0;
}

static int attach(struct instance *instance)
{
	struct cluster_settings *settings = pins_array(&instance->pins, "cluster_setup");

	if (!settings)
		return FAILED;
	if (!instance_runs(instance, ENGINE_ROUTE))
		return fail(
			"the route transport needs a fabric; run 'bloomplane route attach' first");
	if (g_str_equal(settings->name, g_get_host_name()))
		memset(settings->name, 0, sizeof(settings->name));
	return take_node_name(instance, settings->name);
}

/* Any will do, even one that is down: route takes the frame before the interface sees it. */
static uint32_t any_cable(struct instance *instance, const struct route_node *node)
{
	for_each_bit(slot, node->links & ports_slots(instance, ENGINE_ROUTE).banks[0])
		if (ports_by_slot(instance, slot)->ifindex)
			return ports_by_slot(instance, slot)->ifindex;
	return 0;
}

/* Without route, the cluster goes back to its tunnel. */
static int follow_ports(struct instance *instance)
{
	struct cluster_state *state = pins_array(&instance->pins, "cluster_state");

	if (!state)
		return FAILED;
	if (!instance_runs(instance, ENGINE_ROUTE)) {
		WRITE_ONCE(state->fabric, 0);
		return 0;
	}

	const struct route_node *node = pins_array(&instance->pins, "route_node");
	struct route_live *live = pins_array(&instance->pins, "route_live");

	if (!node || !live)
		return FAILED;
	WRITE_ONCE(live->members_ifindex, state->tunnel);
	WRITE_ONCE(live->offers_ifindex, state->networks[0].ifindex);
	WRITE_ONCE(state->fabric, any_cable(instance, node));
	return 0;
}

static void detach(struct instance *instance)
{
	struct route_live *live = pins_have(&instance->pins, "route_live")
					  ? pins_array(&instance->pins, "route_live")
					  : NULL;

	if (live)
		live->members_ifindex = live->offers_ifindex = 0;
}

static void *start(struct instance *instance UNUSED, struct directory *directory)
{
	return leaves_open(directory);
}

static void stop(void *leaves)
{
	leaves_close(leaves);
}

const struct cluster_transport fabric_transport = {
	.check = check,
	.attach = attach,
	.follow_ports = follow_ports,
	.detach = detach,
	.start = start,
	.stop = stop,
};
