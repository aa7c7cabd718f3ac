// SPDX-License-Identifier: GPL-2.0-or-later
#include "loader/optimize/ranking.h"

#include <math.h>

#include "loader/base/bulk.h"

static struct keyed ranked(struct demand demand, size_t index)
{
	union merit_key merit = { .merit = demand.members > 0 ? demand.stray / demand.members
							      : INFINITY };

	return (struct keyed){ merit.merit > 0 ? ~merit.bits : UINT64_MAX, index };
}

/* Equal demands keep the order that they have in the model. */
static void settle_ties(struct keyed *order, size_t count)
{
	for (size_t first = 0, end = 0; first < count; first = end) {
		uint64_t key = order[first].key;

		for (; end < count && order[end].key == key; end++)
			order[end].key = order[end].value;
		sort_keyed(order + first, end - first);
		for (size_t i = first; i < end; i++)
			order[i].key = key;
	}
}

struct ranking *ranking_new(const struct port_model *model)
{
	struct ranking *ranking = g_new(struct ranking, 1);
	struct demand sum = {};

	ranking->model = model;
	ranking->order = bulk_new(struct keyed, model->count + 1);
	ranking->before = bulk_new(struct demand, model->count + 1);

	for (size_t i = 0; i < model->count; i++)
		ranking->order[i] = ranked(model->demands[i], i);
	sort_keyed(ranking->order, model->count);
	settle_ties(ranking->order, model->count);

	for (size_t rank = 0; rank < model->count; rank++) {
		ranking->before[rank] = sum;
		demand_add(&sum, model->demands[ranking_index(ranking, rank)]);
	}
	ranking->before[model->count] = sum;
	return ranking;
}

void ranking_free(struct ranking *ranking)
{
	g_free(ranking->order);
	g_free(ranking->before);
	g_free(ranking);
}
