// SPDX-License-Identifier: GPL-2.0-or-later
/* Delivery trees: every receiver by a shortest path, with paths shared wherever they can be. */
#pragma once

#include "loader/route/topology/topology.h"

#define UNREACHABLE UINT32_MAX

/* A header's hop limit may be one more than its depth. */
#define TREE_MAX_DEPTH (ROUTE_MAX_HOPS - 1)

struct tree {
	const struct topology *topology;
	uint32_t origin;
	uint32_t *distance; /* by node, in links; or UNREACHABLE */
	uint32_t *parent;   /* by node, the tree's arc into it; or NO_ARC */
};

/* Finds the distances, over cables that are not forbidden and through switches only. */
void tree_init(struct tree *tree, const struct topology *topology, uint32_t origin);
void tree_clear(struct tree *tree);

typedef struct tree Tree;
G_DEFINE_AUTO_CLEANUP_CLEAR_FUNC(Tree, tree_clear)

/*
 * Grows the tree anew, to receivers that lie 1 to TREE_MAX_DEPTH links away, and sorts them so that
 * those under one branch are together. Each `variant` breaks ties between paths in another way.
 */
void tree_grow(struct tree *tree, GArray *receivers, uint32_t variant);
