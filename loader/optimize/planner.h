// SPDX-License-Identifier: GPL-2.0-or-later
/* From groups to classes, and a number of hashes for each class. */
#pragma once

#include <glib.h>
#include <stdbool.h>

#include "loader/optimize/fat_tree.h"
#include "loader/optimize/leakage.h"

/* The setting of the paper's enumerations. */
#define PAPER_SLOTS 10
#define PAPER_MAX_HASHES 10

enum plan_method {
	METHOD_OPTIMAL,
	METHOD_SORTED,
	METHOD_NAIVE,
	METHOD_STANDARD
};

/* Ends with NULL. */
extern const char *const plan_method_names[];

struct plan_request {
	size_t groups;
	const double *probabilities; /* or NULL, and then the next two give them */
	const uint32_t *sizes;
	unsigned int fat_tree;
	const double *weights; /* NULL for equal traffic */

	enum tree_role role; /* the ports that the classes are made for */
	double bits;
	enum plan_method method;
	size_t slots; /* of an enumeration; no more than the groups */
	unsigned int max_hashes;
};

struct planned_class {
	size_t groups;
	double probability; /* the mean, at the request's role */
	double min_probability, max_probability;
	double min_merit; /* see ranking.h */
	uint32_t min_size, max_size;
	uint8_t hashes[TREE_ROLES];
};

/* Leakage is the traffic that passes unasked, as a share of the traffic asked for. */
struct planned_role {
	bool planned;	/* without a fat-tree, only the request's role is */
	double members; /* expected in one port's filter */
	double fill, leakage, standard_leakage;
	unsigned int standard_hashes;
};

struct planned {
	struct planned_class *classes; /* by rising probability */
	size_t class_count;
	uint32_t *class_of; /* for each group */
	struct planned_role roles[TREE_ROLES];
};

struct planned *planner_run(const struct plan_request *request);
void planned_free(struct planned *planned);

typedef struct planned Planned;
G_DEFINE_AUTOPTR_CLEANUP_FUNC(Planned, planned_free)
