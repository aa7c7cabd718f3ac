// SPDX-License-Identifier: GPL-2.0-or-later
#include "loader/route/encoding/model.h"

#include "loader/base/random.h"

/* As in the paper, a multicast route is a path with some of the links beside it taken in. */
static int64_t path_nodes(const struct model *model)
{
	return (int64_t)model->links - model->destinations;
}

int64_t model_tested_links(const struct model *model)
{
	return path_nodes(model) * (model->degree - 2) - (model->destinations - 1);
}

static struct hop random_hop(uint64_t *random, uint32_t arrival, bool *badge_taken)
{
	struct hop hop = { .link.id = random_next(random), .arrival = arrival };

	do
		hop.link.badge = random_below(random, ROUTE_BADGES) + 1;
	while (badge_taken[hop.link.badge]);
	badge_taken[hop.link.badge] = true;
	return hop;
}

void model_draw(const struct model *model, uint64_t *random, struct search *search)
{
	struct hop onward = random_hop(random, NO_BADGE, (bool[ROUTE_BADGES + 1]){});

	g_array_set_size(search->others, 0);
	g_array_append_val(g_array_set_size(search->members, 0), onward);
	for (int64_t node = 0; node < path_nodes(model); node++) {
		bool badge_taken[ROUTE_BADGES + 1] = {};
		uint32_t arrival = onward.link.badge;

		onward = random_hop(random, arrival, badge_taken);
		g_array_append_val(search->members, onward);
		for (uint32_t i = 2; i < model->degree; i++) {
			struct hop beside = random_hop(random, arrival, badge_taken);

			g_array_append_val(search->others, beside);
		}
	}
	for (uint32_t i = 1; i < model->destinations; i++) {
		uint32_t branch = random_below(random, search->others->len);

		g_array_append_val(search->members,
				   g_array_index(search->others, struct hop, branch));
		g_array_remove_index_fast(search->others, branch);
	}
}

uint32_t model_matches(const struct search *search, struct route_code code)
{
	struct route_header header = {};
	uint32_t matches = 0;

	for (guint i = 0; i < search->members->len; i++) {
		const struct hop *hop = &g_array_index(search->members, struct hop, i);

		route_insert(&header, &code, &hop->link, hop->arrival);
	}
	for (guint i = 0; i < search->others->len; i++) {
		const struct hop *hop = &g_array_index(search->others, struct hop, i);

		matches += route_test(&header, &code, &hop->link, hop->arrival);
	}
	return matches;
}
