// SPDX-License-Identifier: GPL-2.0-or-later
/* Delivery trees: every receiver by a shortest path, with paths shared wherever they can be. */
#pragma once

#include "loader/route/topology/topology.h"

#define UNREACHABLE UINT32_MAX

/* A header's hop limit may be one more than its depth. */
#define TREE_MAX_DEPTH (ROUTE_MAX_HOPS - 1)

/* The best way from the tree so far to a node. */
struct approach {
	uint32_t round; /* of the receiver for which it was worked out */
	uint32_t arc;
	uint32_t new_links;
	bool in_lane;
	double cost;
};

/* It can be grown again and again, at a cost that does not depend on the topology's size. */
struct tree {
	const struct topology *topology;
	uint32_t origin;
	uint32_t *distance; /* by node, in links; or UNREACHABLE */
	uint8_t *health;    /* by node, that of the worst cable that it cannot be reached without */
	uint32_t *parent;   /* by node, the tree's arc into it; or NO_ARC */

	GArray *uplinks; /* the origin's arcs to switches */
	GArray *grown;	 /* the nodes that have a parent */
	struct approach *approaches;
	uint32_t round;
	bool *receives;
	/* The arcs by which shortest paths reach each node, laid out as the adjacency is. */
	uint32_t *upstream, *upstream_count;
};

/* Finds the distances, over cables that are not forbidden and through switches only. */
void tree_init(struct tree *tree, const struct topology *topology, uint32_t origin);
void tree_clear(struct tree *tree);

typedef struct tree Tree;
G_DEFINE_AUTO_CLEANUP_CLEAR_FUNC(Tree, tree_clear)

/*
 * Grows the tree anew, to receivers that lie 1 to TREE_MAX_DEPTH links away, and sorts them so that
 * those under one branch are together. Each `variant` breaks ties between paths in another way.
 * So does each `lane`, and lanes from 1 on take the origin's uplinks in turn.
 */
void tree_grow(struct tree *tree, GArray *receivers, uint32_t lane, uint32_t variant);
