// SPDX-License-Identifier: GPL-2.0-or-later
#include "loader/route/topology/topology.h"

#include <stdlib.h>
#include <string.h>

/* A node's own badge is not among those of its ports. */
#define PORT_BADGES (ROUTE_BADGES - 1)

/* Keeps apart the hashes of one name in its different uses. */
enum name_use {
	AS_NODE = 1,
	AS_PORT,
	AS_NEIGHBOUR,
	AS_FAMILY
};

struct topology *topology_new(void)
{
	struct topology *topology = g_new0(struct topology, 1);

	topology->node_store = g_array_new(FALSE, FALSE, sizeof(struct node));
	topology->arc_store = g_array_new(FALSE, FALSE, sizeof(struct arc));
	topology->names = g_string_chunk_new(4096);
	topology->by_name = g_hash_table_new(g_str_hash, g_str_equal);
	return topology;
}

void topology_free(struct topology *topology)
{
	g_array_unref(topology->node_store);
	g_array_unref(topology->arc_store);
	g_string_chunk_free(topology->names);
	g_hash_table_unref(topology->by_name);
	g_free(topology->adjacency);
	g_free(topology);
}

uint32_t topology_find(const struct topology *topology, const char *name)
{
	return GPOINTER_TO_UINT(g_hash_table_lookup(topology->by_name, name)) - 1;
}

uint32_t topology_add_node(struct topology *topology, const char *name)
{
	uint32_t known = topology_find(topology, name);

	if (known != NO_NODE)
		return known;

	char *copy = g_string_chunk_insert(topology->names, name);

	g_array_append_vals(topology->node_store, &(struct node){ .name = copy }, 1);
	topology->nodes = (struct node *)topology->node_store->data;
	g_hash_table_insert(topology->by_name, copy, GUINT_TO_POINTER(++topology->node_count));
	return topology->node_count - 1;
}

static void add_arc(struct topology *topology, uint32_t from, const char *port, uint32_t to)
{
	struct arc arc = { .from = from, .to = to, .cost = 1 };

	if (port)
		arc.port = g_string_chunk_insert_const(topology->names, port);
	g_array_append_val(topology->arc_store, arc);
	topology->arcs = (struct arc *)topology->arc_store->data;
	topology->arc_count++;
	topology->nodes[from].degree++;
}

uint32_t topology_add_cable(struct topology *topology, uint32_t a, const char *a_port, uint32_t b,
			    const char *b_port)
{
	add_arc(topology, a, a_port, b);
	add_arc(topology, b, b_port, a);
	return topology->arc_count - 2;
}

static uint64_t hash_name(uint64_t hash, enum name_use use, const char *name, size_t length)
{
	hash = hash_add(hash, use);
	for (size_t i = 0; i < length; i++)
		hash = hash_add(hash, (uint8_t)name[i]);
	return hash;
}

/* What tells an arc from the others of its node. */
static const char *arc_name(const struct topology *topology, const struct arc *arc)
{
	return arc->port ? arc->port : topology->nodes[arc->to].name;
}

static int compare_ids(const void *a, const void *b, void *arcs)
{
	uint32_t left = *(const uint32_t *)a, right = *(const uint32_t *)b;
	uint64_t left_id = ((struct arc *)arcs)[left].link.id;
	uint64_t right_id = ((struct arc *)arcs)[right].link.id;

	if (left_id != right_id)
		return left_id < right_id ? -1 : 1;
	return left < right ? -1 : left > right;
}

static void assign_ids(struct topology *topology, struct node *node)
{
	uint64_t previous = 0, repeats = 0;

	for_each_arc(index, node) {
		struct arc *arc = &topology->arcs[index];
		const char *name = arc_name(topology, arc);

		arc->link.id = hash_name(node->local.id, arc->port ? AS_PORT : AS_NEIGHBOUR, name,
					 strlen(name));
	}
	qsort_r(node->arcs, node->degree, sizeof(*node->arcs), compare_ids, topology->arcs);

	/* Parallel cables with no ports have one name. */
	for_each_arc(index, node) {
		struct route_link *link = &topology->arcs[index].link;

		repeats = link->id == previous ? repeats + 1 : 0;
		previous = link->id;
		if (repeats)
			link->id = hash_add(link->id, repeats);
	}
	qsort_r(node->arcs, node->degree, sizeof(*node->arcs), compare_ids, topology->arcs);
}

/* A step that visits all of the 240 = 2^4 * 3 * 5 places. */
static uint32_t stride_of(const struct node *node)
{
	uint32_t stride = hash_reduce(hash_mix(node->local.id), PORT_BADGES) | 1;

	while (stride % 3 == 0 || stride % 5 == 0)
		stride += 2;
	return stride;
}

/*
 * With so few badges, plain hashes would often collide within a node, and the way out of a
 * collision would change when a cable is removed. Ports of one family (swp1, swp2, ...) therefore
 * take their places by number, and cannot collide.
 */
static uint32_t preferred_place(const struct node *node, const char *name)
{
	size_t family = strlen(name);
	uint32_t number = 0;

	while (family && g_ascii_isdigit(name[family - 1]))
		family--;
	for (const char *digit = name + family; *digit; digit++)
		number = (number * 10 + *digit - '0') % PORT_BADGES;

	uint32_t first =
		hash_reduce(hash_name(node->local.id, AS_FAMILY, name, family), PORT_BADGES);

	return (first + number * stride_of(node)) % PORT_BADGES;
}

static void take_place(const struct node *node, struct arc *arc, uint32_t place, bool *taken)
{
	taken[place] = true;
	arc->link.badge = (node->local.badge + place) % ROUTE_BADGES + 1;
}

static void assign_badges(struct topology *topology, struct node *node)
{
	bool taken[PORT_BADGES] = {}, crowded = node->degree > PORT_BADGES;

	for_each_arc(index, node) {
		struct arc *arc = &topology->arcs[index];
		uint32_t place = preferred_place(node, arc_name(topology, arc));

		if (!taken[place] || crowded)
			take_place(node, arc, place, taken);
	}
	for_each_arc(index, node) {
		struct arc *arc = &topology->arcs[index];

		for (uint64_t hash = arc->link.id; arc->link.badge == NO_BADGE;
		     hash = hash_next(hash))
			if (!taken[hash_reduce(hash, PORT_BADGES)])
				take_place(node, arc, hash_reduce(hash, PORT_BADGES), taken);
	}
}

static void index_arcs(struct topology *topology)
{
	uint32_t *next = topology->adjacency = g_new(uint32_t, topology->arc_count + 1);

	for (uint32_t i = 0; i < topology->node_count; i++) {
		topology->nodes[i].arcs = next;
		next += topology->nodes[i].degree;
		topology->nodes[i].degree = 0;
	}
	for (uint32_t i = 0; i < topology->arc_count; i++) {
		struct node *node = &topology->nodes[topology->arcs[i].from];

		node->arcs[node->degree++] = i;
	}
}

void topology_finish(struct topology *topology, uint64_t seed)
{
	topology->seed = seed;
	index_arcs(topology);
	for (uint32_t i = 0; i < topology->node_count; i++) {
		struct node *node = &topology->nodes[i];

		node->local.id =
			hash_name(hash_next(seed), AS_NODE, node->name, strlen(node->name));
		node->local.badge = hash_reduce(node->local.id, ROUTE_BADGES) + 1;
		assign_ids(topology, node);
		assign_badges(topology, node);
	}
}
