// SPDX-License-Identifier: GPL-2.0-or-later
#include "loader/route/encoding/crew.h"

struct shift {
	struct crew *crew;
	struct order *orders;
	size_t count, next;
	int64_t deadline;
};

void crew_clear(struct crew *crew)
{
	for (size_t i = 0; i < ARRAY_SIZE(crew->boards); i++)
		drawing_board_clear(&crew->boards[i]);
}

static struct drawing_board *board_of(struct crew *crew, unsigned int thread)
{
	if (!crew->boards[thread].tree.topology)
		drawing_board_init(&crew->boards[thread], crew->topology, crew->origin);
	return &crew->boards[thread];
}

const struct tree *crew_tree(struct crew *crew)
{
	return &board_of(crew, 0)->tree;
}

static void work(unsigned int thread, void *context)
{
	struct shift *shift = context;
	struct crew *crew = shift->crew;

	do {
		size_t index = __atomic_fetch_add(&shift->next, 1, __ATOMIC_RELAXED);

		if (index >= shift->count)
			return;

		struct order *order = &shift->orders[index];

		order->plan.topology = crew->topology;
		order->plan.origin = crew->origin;
		order->result = plan_make_on(board_of(crew, thread), &order->plan, order->receivers,
					     &order->culprit);
	} while (g_get_monotonic_time() < shift->deadline);
}

size_t crew_plan(struct crew *crew, struct order *orders, size_t count, int64_t deadline)
{
	struct shift shift = { crew, orders, count, 0, deadline };

	cores_run(MIN(crew->threads ? crew->threads : cores_available(), count), work, &shift);
	return MIN(shift.next, count);
}
