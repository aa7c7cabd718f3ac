// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * The cluster's own interfaces: one VXLAN device, and a veth pair for each network. The pair's
 * outer end, bloomVNI, is a port of the bridge; the cluster's program runs on the inner, bloomVNIi.
 */
#pragma once

#include "include/cluster/cluster.h"
#include "loader/base/address.h"
#include "loader/kernel/link.h"

#define TUNNEL_NAME "bloomvx"

struct uplink_names {
	char outer[PORT_NAME_SIZE], inner[PORT_NAME_SIZE];
};

struct uplink_names uplink_names_of(uint32_t vni);
/* The VNI of the uplink that has an end of this name, or 0. */
uint32_t uplink_vni_of(const char *name);

/* Makes the devices that are missing, and puts each uplink into its bridge if that exists. */
int devices_provide(const struct cluster_settings *settings, const GArray *links);
/* Deletes the uplinks that the settings do not name; with NULL, all, and the tunnel. */
void devices_sweep(const struct cluster_settings *settings, const GArray *links);

/* The interface that has the address, or NULL. */
const struct link *devices_holder_of(const union ip_address *address, const GArray *links);
/* An interface's first IPv4 subnet and its first global IPv6 one; of length 0 if it has none. */
void devices_subnets_of(const char *name, struct ip_prefix subnets[2]);
