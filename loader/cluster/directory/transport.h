// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * A way to carry frames between nodes other than the VXLAN relay tree.
 *
 * The cluster keeps its directory, its uplink, its filters and its tunnel, whose probes give each
 * node's state. There is one network. Any function may be NULL.
 */
#pragma once

#include "loader/cluster/directory/directory.h"
#include "loader/kernel/instance.h"

struct cluster_transport {
	/*
	 * At an attach or apply, before anything changes: refuses what cannot work. `name` is the
	 * node's, empty unless the user gave one; it may fill that in.
	 */
	int (*check)(struct instance *instance, char name[CLUSTER_NAME_SIZE]);
	/* Before the commit that attaches the cluster, and before the one that detaches it. */
	int (*attach)(struct instance *instance);
	void (*detach)(struct instance *instance);
	/* At the end of every commit, once cluster_state names the tunnel and the uplinks. */
	int (*follow_ports)(struct instance *instance);

	/*
	 * As in struct service; for timers and descriptors call service_work(ENGINE_CLUSTER, ...).
	 * The directory outlives the state. A listener runs with or without the instance open.
	 */
	void *(*start)(struct instance *instance, struct directory *directory);
	int (*refresh)(void *state, struct instance *instance);
	void (*stop)(void *state);
};
