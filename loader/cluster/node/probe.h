// SPDX-License-Identifier: GPL-2.0-or-later
/* Asking other nodes' data paths whether they are there. The answers come back through ours. */
#pragma once

#include "loader/cluster/node/tables.h"

/* A socket for probes, or -1 with errno set. */
int probe_open(const struct cluster_tables *tables);
/* On LANE_FULL_SIZE it is as long as the MTU allows, and on LANE_GOODBYE it says goodbye. */
void probe_send(int fd, const struct cluster_tables *tables, uint32_t number,
		enum cluster_lane lane);

/* Probes these nodes until all have answered or the time is up, and leaves those that have not. */
void probe_until_answered(const struct cluster_tables *tables, enum cluster_lane lane,
			  unsigned int limit_ms, struct node_set *nodes);
