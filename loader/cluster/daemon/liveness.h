// SPDX-License-Identifier: GPL-2.0-or-later
/* Which nodes are there, by probes that their data paths answer. */
#pragma once

#include "loader/cluster/directory/directory.h"
#include "loader/cluster/node/tables.h"

#define LIVENESS_TICK_MS 250

struct liveness {
	int socket;
	unsigned int ticks;
	struct node_set asked; /* at the last tick */
	uint32_t answers[CLUSTER_MAX_NODES];
	uint8_t leaving_ticks[CLUSTER_MAX_NODES];
};

/* Judges the last round of probes, sends the next, and forgets the nodes that are gone. */
void liveness_tick(struct liveness *liveness, const struct cluster_tables *tables,
		   struct directory *directory);
