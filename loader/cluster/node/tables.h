// SPDX-License-Identifier: GPL-2.0-or-later
/* The cluster's pinned maps, held open apart from the instance, and so without its lock. */
#pragma once

#include "include/cluster/cluster.h"
#include "loader/kernel/instance.h"

struct cluster_tables {
	struct cluster_state *state;
	struct cluster_peer *peers; /* by number; an entry with no token is free */
	struct cluster_settings *settings;
	struct cluster_report *report;
	struct map *filter, *counters;
	GPtrArray *maps;
};

#define for_each_peer(peer, tables)                                  \
	for (struct cluster_peer * (peer) = (tables)->peers;         \
	     (peer) < (tables)->peers + CLUSTER_MAX_NODES; (peer)++) \
		if (!(peer)->token) {                                \
		} else

extern const struct counter_info cluster_counter_names[];

/* Makes the maps that are missing. */
int cluster_tables_provide(struct instance *instance);
/* NULL after saying why. */
struct cluster_tables *cluster_tables_open(struct instance *instance);
void cluster_tables_close(struct cluster_tables *tables);

typedef struct cluster_tables ClusterTables;
G_DEFINE_AUTOPTR_CLEANUP_FUNC(ClusterTables, cluster_tables_close)

/* False once the cluster has been detached, though it may have been attached again. */
bool cluster_tables_are_current(const struct cluster_tables *tables, struct instance *instance);

/* The pin of a block of the filter. The caller frees it. */
char *cluster_block_pin(uint32_t index);

/* The daemon leaves a report several times a second. */
void cluster_report_write(struct cluster_tables *tables, const json_t *report);
/* NULL if no daemon is at work. */
json_t *cluster_report_read(const struct cluster_tables *tables);
