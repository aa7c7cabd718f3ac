// SPDX-License-Identifier: GPL-2.0-or-later
/* Many plans from one origin, made on all cores. */
#pragma once

#include "loader/route/encoding/cores.h"
#include "loader/route/encoding/planner.h"

struct order {
	const GArray *receivers;
	struct plan plan; /* the caller sets its options, and clears it */
	enum plan_result result;
	uint32_t culprit;
};

/* It holds the cables' health as it was at its first plan, so a change calls for a new crew. */
struct crew {
	const struct topology *topology;
	uint32_t origin;
	uint32_t threads; /* 0 for one on each core that the process may use */
	struct drawing_board boards[CORES_MAX];
};

void crew_clear(struct crew *crew);

/* For its distances. */
const struct tree *crew_tree(struct crew *crew);

/*
 * Plans the orders from the first on, and begins none after `deadline`, a g_get_monotonic_time().
 * Gives how many it has done, which is at least one unless there is none.
 */
size_t crew_plan(struct crew *crew, struct order *orders, size_t count, int64_t deadline);
