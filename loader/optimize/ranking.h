// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * Demands in the order in which they deserve hashes: most stray traffic per member first. With
 * equal traffic that is by rising probability, the order of the paper's Theorem 1.
 */
#pragma once

#include <glib.h>

#include "loader/base/sort.h"
#include "loader/optimize/leakage.h"

/* The bits of a double that is not negative rise with it, so their complement sorts it falling. */
union merit_key {
	double merit;
	uint64_t bits;
};

struct ranking {
	const struct port_model *model;
	struct keyed *order;   /* see the two functions below */
	struct demand *before; /* before[i] sums the first i in that order */
};

struct ranking *ranking_new(const struct port_model *model);
void ranking_free(struct ranking *ranking);

typedef struct ranking Ranking;
G_DEFINE_AUTOPTR_CLEANUP_FUNC(Ranking, ranking_free)

/* Stray traffic per member; infinite if there are none. */
static inline double ranking_merit(const struct ranking *ranking, size_t rank)
{
	return (union merit_key){ .bits = ~ranking->order[rank].key }.merit;
}

/* Among the model's demands. */
static inline size_t ranking_index(const struct ranking *ranking, size_t rank)
{
	return ranking->order[rank].value;
}

/* The sum of the ranks from `first` up to, but not including, `end`. */
static inline struct demand ranking_sum(const struct ranking *ranking, size_t first, size_t end)
{
	return (struct demand){ ranking->before[end].members - ranking->before[first].members,
				ranking->before[end].stray - ranking->before[first].stray };
}
