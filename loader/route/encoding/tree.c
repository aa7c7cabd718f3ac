// SPDX-License-Identifier: GPL-2.0-or-later
#include "loader/route/encoding/tree.h"

#include <string.h>

/* The best way from the tree so far to a node. */
struct approach {
	uint32_t round; /* of the receiver for which it was worked out */
	uint32_t arc;
	uint32_t new_links;
	double cost;
};

struct growth {
	struct tree *tree;
	struct approach *approaches;
	uint32_t round, variant;
};

static bool carries(const struct tree *tree, const struct arc *arc)
{
	return !arc->forbidden &&
	       (arc->from == tree->origin || !node_is_endpoint(&tree->topology->nodes[arc->from]));
}

void tree_init(struct tree *tree, const struct topology *topology, uint32_t origin)
{
	g_autofree uint32_t *queue = g_new(uint32_t, topology->node_count);
	uint32_t queued = 0;

	*tree = (struct tree){ topology, origin, g_new(uint32_t, topology->node_count),
			       g_new(uint32_t, topology->node_count) };
	memset(tree->distance, 0xff, topology->node_count * sizeof(*tree->distance));
	tree->distance[origin] = 0;
	queue[queued++] = origin;

	for (uint32_t next = 0; next < queued; next++) {
		for_each_arc(index, &topology->nodes[queue[next]]) {
			const struct arc *arc = &topology->arcs[index];

			if (carries(tree, arc) && tree->distance[arc->to] == UNREACHABLE) {
				tree->distance[arc->to] = tree->distance[arc->from] + 1;
				queue[queued++] = arc->to;
			}
		}
	}
}

void tree_clear(struct tree *tree)
{
	g_free(tree->distance);
	g_free(tree->parent);
}

static bool in_tree(const struct tree *tree, uint32_t node)
{
	return node == tree->origin || tree->parent[node] != NO_ARC;
}

static uint64_t rank_of(const struct growth *growth, uint32_t arc)
{
	return hash_add(growth->tree->topology->arcs[arc].link.id, growth->variant);
}

/* Costs choose among equal paths in the first variant only, or they could pin every variant. */
static bool is_better(const struct growth *growth, const struct approach *a,
		      const struct approach *b)
{
	if (a->new_links != b->new_links)
		return a->new_links < b->new_links;
	if (a->cost != b->cost && !growth->variant)
		return a->cost < b->cost;
	return rank_of(growth, a->arc) < rank_of(growth, b->arc);
}

static struct approach approach_to(struct growth *growth, uint32_t node)
{
	const struct tree *tree = growth->tree;
	struct approach *best = &growth->approaches[node];

	if (in_tree(tree, node))
		return (struct approach){};
	if (best->round == growth->round)
		return *best;

	*best = (struct approach){ .new_links = UINT32_MAX };
	for_each_arc(outward, &tree->topology->nodes[node]) {
		const struct arc *arc = &tree->topology->arcs[arc_reverse(outward)];

		if (tree->distance[arc->from] != tree->distance[node] - 1 || !carries(tree, arc))
			continue;

		struct approach before = approach_to(growth, arc->from);
		struct approach way = { growth->round, arc_reverse(outward), before.new_links + 1,
					before.cost + arc->cost };

		if (is_better(growth, &way, best))
			*best = way;
	}
	return *best;
}

static void graft(struct growth *growth, uint32_t node)
{
	struct tree *tree = growth->tree;

	growth->round++;
	approach_to(growth, node);
	for (; !in_tree(tree, node); node = tree->topology->arcs[tree->parent[node]].from)
		tree->parent[node] = growth->approaches[node].arc;
}

static int nearest_first(const void *a, const void *b, void *context)
{
	const struct tree *tree = context;
	uint32_t left = *(const uint32_t *)a, right = *(const uint32_t *)b;

	if (tree->distance[left] != tree->distance[right])
		return tree->distance[left] < tree->distance[right] ? -1 : 1;
	return strcmp(tree->topology->nodes[left].name, tree->topology->nodes[right].name);
}

static void list_by_branch(const struct tree *tree, uint32_t node, const bool *receives,
			   GArray *receivers)
{
	if (receives[node])
		g_array_append_val(receivers, node);
	for_each_arc(arc, &tree->topology->nodes[node])
		if (tree->parent[tree->topology->arcs[arc].to] == arc)
			list_by_branch(tree, tree->topology->arcs[arc].to, receives, receivers);
}

void tree_grow(struct tree *tree, GArray *receivers, uint32_t variant)
{
	uint32_t nodes = tree->topology->node_count;
	g_autofree struct approach *approaches = g_new0(struct approach, nodes);
	g_autofree bool *receives = g_new0(bool, nodes);
	struct growth growth = { .tree = tree, .approaches = approaches, .variant = variant };

	memset(tree->parent, 0xff, nodes * sizeof(*tree->parent));
	g_array_sort_with_data(receivers, nearest_first, tree);
	for (guint i = 0; i < receivers->len; i++) {
		receives[g_array_index(receivers, uint32_t, i)] = true;
		graft(&growth, g_array_index(receivers, uint32_t, i));
	}
	g_array_set_size(receivers, 0);
	list_by_branch(tree, tree->origin, receives, receivers);
}
