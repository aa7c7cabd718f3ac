// SPDX-License-Identifier: GPL-2.0-or-later
/* A fabric's nodes and cables, and the link identifiers that follow from them and its seed. */
#pragma once

#include <glib.h>
#include <stdint.h>

#include "include/route/filter.h"

#define DEFAULT_FABRIC_SEED 0
#define NO_NODE UINT32_MAX
#define NO_ARC UINT32_MAX

enum node_role {
	ROLE_UNSTATED, /* an endpoint if it has one cable, else a switch */
	ROLE_SWITCH,
	ROLE_HOST, /* an endpoint that never sees a header */
};

struct node {
	const char *name;
	enum node_role role;
	struct route_link local; /* tells a switch that it is a receiver */
	uint32_t *arcs;		 /* those that leave it, by rising id */
	uint32_t degree;
};

/* Trees take a worse cable only to a node that the better ones do not reach. */
enum arc_health {
	ARC_SOUND,
	ARC_RECOVERING, /* it works, but has not yet been steady for long enough */
	ARC_DEAD,
};

/* One direction of a cable. The other is next to it: see arc_reverse(). */
struct arc {
	uint32_t from, to;
	const char *port; /* at `from`; NULL if the file names none */
	struct route_link link;
	double cost; /* of a false positive here */
	bool forbidden;
	enum arc_health health;
};

struct topology {
	struct node *nodes;
	struct arc *arcs;
	uint32_t node_count, arc_count;
	uint64_t seed;

	GArray *node_store, *arc_store;
	GStringChunk *names;
	GHashTable *by_name;
	uint32_t *adjacency;
};

struct topology *topology_new(void);
void topology_free(struct topology *topology);

typedef struct topology Topology;
G_DEFINE_AUTOPTR_CLEANUP_FUNC(Topology, topology_free)

/* The node of that name, which is added if it is new. */
uint32_t topology_add_node(struct topology *topology, const char *name);
/* Gives the arc from `a` to `b`. Either port may be NULL. */
uint32_t topology_add_cable(struct topology *topology, uint32_t a, const char *a_port, uint32_t b,
			    const char *b_port);
/* Derives the identifiers, once every cable is there. They do not depend on the cables' order. */
void topology_finish(struct topology *topology, uint64_t seed);

uint32_t topology_find(const struct topology *topology, const char *name);

static inline uint32_t arc_reverse(uint32_t arc)
{
	return arc ^ 1;
}

/* An endpoint forwards nothing, and takes whatever reaches it without a test. */
static inline bool node_is_endpoint(const struct node *node)
{
	return node->role == ROLE_HOST || (node->role == ROLE_UNSTATED && node->degree == 1);
}

#define for_each_arc(arc, node)            \
	for (uint32_t arc##_at = 0, (arc); \
	     arc##_at < (node)->degree && ((arc) = (node)->arcs[arc##_at], true); arc##_at++)
