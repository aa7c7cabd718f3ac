// SPDX-License-Identifier: GPL-2.0-or-later
#include "loader/optimize/exact.h"

#include <math.h>
#include <string.h>

/* A few milliseconds. */
#define MAX_STEPS 200000

struct descent {
	const struct ranking *ranking;
	const struct load_range *range;
	/* By rank and hashes: what that choice adds to the range's bound. */
	double regret[EXACT_MAX_DEMANDS][MODEL_MAX_HASHES + 1];
	uint8_t trial[EXACT_MAX_DEMANDS], *best;
	double least_leak;
	long steps_left;
};

static struct demand demand_at(const struct ranking *ranking, size_t rank)
{
	return ranking->model->demands[ranking_index(ranking, rank)];
}

static void weigh_choices(struct descent *descent, size_t rank)
{
	unsigned int max_hashes = descent->ranking->model->max_hashes;
	struct demand demand = demand_at(descent->ranking, rank);
	double *regret = descent->regret[rank], leak = demand.stray, least = INFINITY;

	for (unsigned int k = 1; k <= max_hashes; k++) {
		leak *= descent->range->fill;
		regret[k] = leak + descent->range->price * demand.members * k;
		least = fmin(least, regret[k]);
	}
	for (unsigned int k = 1; k <= max_hashes; k++)
		regret[k] -= least;
}

/* Theorem 1: a group with no fewer members and no more stray traffic needs no more hashes. */
static unsigned int most_hashes(const struct descent *descent, size_t rank)
{
	const struct ranking *ranking = descent->ranking;

	if (rank && demand_at(ranking, rank - 1).members <= demand_at(ranking, rank).members &&
	    demand_at(ranking, rank - 1).stray >= demand_at(ranking, rank).stray)
		return descent->trial[ranking_index(ranking, rank - 1)];
	return ranking->model->max_hashes;
}

static void try_assignment(struct descent *descent)
{
	const struct port_model *model = descent->ranking->model;
	double leak = model_leak(model, descent->trial);

	descent->steps_left -= model->count;
	if (leak < descent->least_leak) {
		descent->least_leak = leak;
		memcpy(descent->best, descent->trial, model->count);
	}
}

static void descend(struct descent *descent, size_t rank, double bound)
{
	const struct ranking *ranking = descent->ranking;

	if (rank == ranking->model->count) {
		try_assignment(descent);
		return;
	}

	/* Hashes are free for a group that is never in the filter, and useless for a silent one. */
	struct demand demand = demand_at(ranking, rank);
	unsigned int most =
		demand.members > 0 && demand.stray == 0 ? 1 : most_hashes(descent, rank);

	for (unsigned int k = most; k >= (demand.members > 0 ? 1 : most); k--) {
		if (bound + descent->regret[rank][k] < descent->least_leak &&
		    --descent->steps_left > 0) {
			descent->trial[ranking_index(ranking, rank)] = k;
			descend(descent, rank + 1, bound + descent->regret[rank][k]);
		}
	}
}

static int by_rising_bound(const void *left, const void *right)
{
	const struct load_range *a = left, *b = right;

	return (a->bound > b->bound) - (a->bound < b->bound);
}

void exact_improve(const struct ranking *ranking, GArray *ranges, uint8_t *hashes)
{
	struct descent descent = { .ranking = ranking,
				   .best = hashes,
				   .least_leak = model_leak(ranking->model, hashes),
				   .steps_left = MAX_STEPS };

	g_array_sort(ranges, by_rising_bound);
	for (size_t i = 0; i < ranges->len && descent.steps_left > 0; i++) {
		descent.range = &g_array_index(ranges, struct load_range, i);
		if (descent.range->bound >= descent.least_leak)
			break;
		for (size_t rank = 0; rank < ranking->model->count; rank++)
			weigh_choices(&descent, rank);
		descend(&descent, 0, descent.range->bound);
	}
}
