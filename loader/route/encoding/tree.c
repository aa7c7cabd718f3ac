// SPDX-License-Identifier: GPL-2.0-or-later
#include "loader/route/encoding/tree.h"

#include <string.h>

#define NOT_LISTED UINT32_MAX

struct growth {
	struct tree *tree;
	uint32_t variant;
	uint32_t uplink; /* that the lane prefers, or NO_ARC */
	uint64_t salt;
};

static bool carries(const struct tree *tree, const struct arc *arc)
{
	return !arc->forbidden &&
	       (arc->from == tree->origin || !node_is_endpoint(&tree->topology->nodes[arc->from]));
}

/* Goes on, breadth first, from all that are in the queue. */
static void reach(struct tree *tree, enum arc_health worst, uint32_t *queue, uint32_t *queued)
{
	const struct topology *topology = tree->topology;

	for (uint32_t next = 0; next < *queued && *queued < topology->node_count; next++) {
		for_each_arc(index, &topology->nodes[queue[next]]) {
			const struct arc *arc = &topology->arcs[index];

			if (tree->distance[arc->to] != UNREACHABLE || arc->health > worst ||
			    !carries(tree, arc))
				continue;
			tree->distance[arc->to] = tree->distance[arc->from] + 1;
			tree->health[arc->to] = worst;
			queue[(*queued)++] = arc->to;
		}
	}
}

static uint32_t *new_all_ones(uint32_t count)
{
	return memset(g_new(uint32_t, count), 0xff, count * sizeof(uint32_t));
}

void tree_init(struct tree *tree, const struct topology *topology, uint32_t origin)
{
	uint32_t nodes = topology->node_count, queued = 1;
	g_autofree uint32_t *queue = g_new(uint32_t, nodes);

	*tree = (struct tree){
		.topology = topology,
		.origin = origin,
		.distance = new_all_ones(nodes),
		.health = g_new0(uint8_t, nodes),
		.parent = new_all_ones(nodes),
		.uplinks = g_array_new(FALSE, FALSE, sizeof(uint32_t)),
		.grown = g_array_new(FALSE, FALSE, sizeof(uint32_t)),
		.approaches = g_new0(struct approach, nodes),
		.receives = g_new0(bool, nodes),
		.upstream = g_new(uint32_t, topology->arc_count + 1),
		.upstream_count = new_all_ones(nodes),
	};
	tree->distance[origin] = 0;
	queue[0] = origin;
	for (enum arc_health worst = ARC_SOUND; worst <= ARC_DEAD; worst++)
		reach(tree, worst, queue, &queued);

	for_each_arc(arc, &topology->nodes[origin])
		if (!topology->arcs[arc].forbidden &&
		    !node_is_endpoint(&topology->nodes[topology->arcs[arc].to]))
			g_array_append_val(tree->uplinks, arc);
}

void tree_clear(struct tree *tree)
{
	g_free(tree->distance);
	g_free(tree->health);
	g_free(tree->parent);
	g_clear_pointer(&tree->uplinks, g_array_unref);
	g_clear_pointer(&tree->grown, g_array_unref);
	g_free(tree->approaches);
	g_free(tree->receives);
	g_free(tree->upstream);
	g_free(tree->upstream_count);
	*tree = (struct tree){};
}

static const uint32_t *upstream_of(struct tree *tree, uint32_t at, uint32_t *count)
{
	const struct topology *topology = tree->topology;
	const struct node *node = &topology->nodes[at];
	uint32_t *arcs = tree->upstream + (node->arcs - topology->adjacency);

	*count = tree->upstream_count[at];
	if (*count != NOT_LISTED)
		return arcs;

	*count = 0;
	for_each_arc(outward, node) {
		const struct arc *arc = &topology->arcs[arc_reverse(outward)];

		if (tree->distance[arc->from] == tree->distance[at] - 1 && carries(tree, arc) &&
		    MAX(arc->health, tree->health[arc->from]) <= tree->health[at])
			arcs[(*count)++] = arc_reverse(outward);
	}
	tree->upstream_count[at] = *count;
	return arcs;
}

static bool in_tree(const struct tree *tree, uint32_t node)
{
	return node == tree->origin || tree->parent[node] != NO_ARC;
}

static uint64_t rank_of(const struct growth *growth, uint32_t arc)
{
	return hash_add(growth->tree->topology->arcs[arc].link.id, growth->salt);
}

/* Costs choose among equal paths in the first variant only, or they could pin every variant. */
static bool is_better(const struct growth *growth, const struct approach *a,
		      const struct approach *b)
{
	if (a->new_links != b->new_links)
		return a->new_links < b->new_links;
	if (a->cost != b->cost && !growth->variant)
		return a->cost < b->cost;
	if (a->in_lane != b->in_lane && !growth->variant)
		return a->in_lane;
	return rank_of(growth, a->arc) < rank_of(growth, b->arc);
}

static struct approach approach_to(struct growth *growth, uint32_t node)
{
	struct tree *tree = growth->tree;
	struct approach *best = &tree->approaches[node];
	uint32_t count;

	if (in_tree(tree, node))
		return (struct approach){};
	if (best->round == tree->round)
		return *best;

	const uint32_t *arcs = upstream_of(tree, node, &count);

	*best = (struct approach){ .new_links = UINT32_MAX };
	for (uint32_t i = 0; i < count; i++) {
		const struct arc *arc = &tree->topology->arcs[arcs[i]];
		struct approach before = approach_to(growth, arc->from);
		struct approach way = { tree->round, arcs[i], before.new_links + 1,
					before.in_lane || arcs[i] == growth->uplink,
					before.cost + arc->cost };

		if (is_better(growth, &way, best))
			*best = way;
	}
	return *best;
}

static void graft(struct growth *growth, uint32_t node)
{
	struct tree *tree = growth->tree;

	tree->round++;
	approach_to(growth, node);
	for (; !in_tree(tree, node); node = tree->topology->arcs[tree->parent[node]].from) {
		tree->parent[node] = tree->approaches[node].arc;
		g_array_append_val(tree->grown, node);
	}
}

static int nearest_first(const void *a, const void *b, void *context)
{
	const struct tree *tree = context;
	uint32_t left = *(const uint32_t *)a, right = *(const uint32_t *)b;

	if (tree->distance[left] != tree->distance[right])
		return tree->distance[left] < tree->distance[right] ? -1 : 1;
	return strcmp(tree->topology->nodes[left].name, tree->topology->nodes[right].name);
}

/* It clears the marks in `receives` as it meets them. */
static void list_by_branch(struct tree *tree, uint32_t node, GArray *receivers)
{
	if (tree->receives[node])
		g_array_append_val(receivers, node);
	tree->receives[node] = false;
	for_each_arc(arc, &tree->topology->nodes[node])
		if (tree->parent[tree->topology->arcs[arc].to] == arc)
			list_by_branch(tree, tree->topology->arcs[arc].to, receivers);
}

void tree_grow(struct tree *tree, GArray *receivers, uint32_t lane, uint32_t variant)
{
	struct growth growth = { tree, variant, NO_ARC, variant };

	if (lane)
		growth.salt += hash_add(tree->topology->nodes[tree->origin].local.id, lane);
	if (lane && tree->uplinks->len)
		growth.uplink = g_array_index(tree->uplinks, uint32_t, lane % tree->uplinks->len);
	for (guint i = 0; i < tree->grown->len; i++)
		tree->parent[g_array_index(tree->grown, uint32_t, i)] = NO_ARC;
	g_array_set_size(tree->grown, 0);

	g_array_sort_with_data(receivers, nearest_first, tree);
	for (guint i = 0; i < receivers->len; i++) {
		tree->receives[g_array_index(receivers, uint32_t, i)] = true;
		graft(&growth, g_array_index(receivers, uint32_t, i));
	}
	g_array_set_size(receivers, 0);
	list_by_branch(tree, tree->origin, receivers);
}
