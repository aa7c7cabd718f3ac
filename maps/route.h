// SPDX-License-Identifier: GPL-2.0-or-later
/* The maps of `route`. Transit reads route_node and route_peers, which know of no group. */
#pragma once

#include "include/route/route.h"
#include "maps/define.h"

SHARED_ARRAY(route_node, struct route_node, 1);
SHARED_ARRAY(route_peers, struct route_peers, 1);
MAP(route_groups, HASH, union ip_address, struct route_group, ROUTE_MAX_GROUPS, BPF_F_NO_PREALLOC);
PER_CPU_ARRAY(route_counts, struct route_counters, 1);
ENGINE_PORT_SETS(route);

/* The header of the frame in hand, for which the stack is too small. Ingress hooks do not nest. */
PER_CPU_ARRAY(route_scratch, struct route_header, 1);

/* No program reads it: the topology and the groups' receivers, from which the loader plans. */
SHARED_ARRAY(route_record, struct route_page, 1);
