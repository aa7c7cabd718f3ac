// SPDX-License-Identifier: GPL-2.0-or-later
/* Keeps the data path's maps true to the directory. */
#pragma once

#include "loader/cluster/directory/directory.h"
#include "loader/cluster/node/tables.h"

struct mirror {
	struct cluster_tables *tables;
	struct directory *directory;
	struct map *blocks[NODE_BLOCKS];
	struct node_set stale; /* their columns hold more than they should */
	uint32_t next_stale;
	guint pinning;
};

/* Makes the directory, from what the last daemon left in the maps. */
int mirror_open(struct mirror *mirror, struct cluster_tables *tables, const struct pins *pins);
void mirror_close(struct mirror *mirror);

/* After the networks have changed. */
void mirror_all_nodes(struct mirror *mirror);
/* Joins show at once, and leaves here, as they cost a whole column. */
void mirror_tick(struct mirror *mirror);
