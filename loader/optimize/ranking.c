// SPDX-License-Identifier: GPL-2.0-or-later
#include "loader/optimize/ranking.h"

#include <math.h>
#include <stdlib.h>

static int by_falling_merit(const void *left, const void *right)
{
	const struct ranked *a = left, *b = right;

	if (a->merit != b->merit)
		return a->merit > b->merit ? -1 : 1;
	return (a->index > b->index) - (a->index < b->index);
}

struct ranking *ranking_new(const struct port_model *model)
{
	struct ranking *ranking = g_new(struct ranking, 1);

	ranking->model = model;
	ranking->order = g_new(struct ranked, model->count + 1);
	ranking->before = g_new0(struct demand, model->count + 1);

	for (size_t i = 0; i < model->count; i++) {
		struct demand demand = model->demands[i];

		ranking->order[i].merit =
			demand.members > 0 ? demand.stray / demand.members : INFINITY;
		ranking->order[i].index = i;
	}
	qsort(ranking->order, model->count, sizeof(*ranking->order), by_falling_merit);

	for (size_t i = 0; i < model->count; i++) {
		ranking->before[i + 1] = ranking->before[i];
		demand_add(&ranking->before[i + 1], model->demands[ranking->order[i].index]);
	}
	return ranking;
}

void ranking_free(struct ranking *ranking)
{
	g_free(ranking->order);
	g_free(ranking->before);
	g_free(ranking);
}
