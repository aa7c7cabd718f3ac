// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * The groups that this host's own sockets have joined. Its reports leave by the ports and never
 * come in by one, so the kernel's lists are read instead.
 */
#pragma once

#include "loader/mcast/switch/switch.h"

struct host_join {
	union ip_address group;
	uint64_t ifindex;
};

/* Every struct host_join of the namespace that is not link-local. */
GArray *host_joins_read(void);
bool host_joins_equal(const GArray *a, const GArray *b);

/* Makes those on a port, on its bridge, or on a VLAN or macvlan of either the learnt ones. */
int host_joins_apply(struct mcast_switch *sw, const GArray *joins, const GArray *links);

/* A socket that turns readable when the lists change. Silent: -1 before Linux 6.14. */
int host_joins_watch(void);
void host_joins_acknowledge(int watch);
