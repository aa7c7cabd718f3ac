// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * Demands in the order in which they deserve hashes: most stray traffic per member first. With
 * equal traffic that is by rising probability, the order of the paper's Theorem 1.
 */
#pragma once

#include <glib.h>

#include "loader/optimize/leakage.h"

struct ranked {
	double merit; /* stray traffic per member; infinite if there are none */
	size_t index; /* among the model's demands */
};

struct ranking {
	const struct port_model *model;
	struct ranked *order;
	struct demand *before; /* before[i] sums the first i in that order */
};

struct ranking *ranking_new(const struct port_model *model);
void ranking_free(struct ranking *ranking);

typedef struct ranking Ranking;
G_DEFINE_AUTOPTR_CLEANUP_FUNC(Ranking, ranking_free)

/* The sum of the ranks from `first` up to, but not including, `end`. */
static inline struct demand ranking_sum(const struct ranking *ranking, size_t first, size_t end)
{
	return (struct demand){ ranking->before[end].members - ranking->before[first].members,
				ranking->before[end].stray - ranking->before[first].stray };
}
