// SPDX-License-Identifier: GPL-2.0-or-later
#include "tests/support/rounds.h"

#include <glib.h>
#include <sched.h>
#include <stdlib.h>

void rounds_add(struct rounds *rounds, double value)
{
	g_assert(rounds->count < MAX_ROUNDS);
	rounds->values[rounds->count++] = value;
}

static int compare_values(const void *a, const void *b)
{
	return (*(const double *)a > *(const double *)b) -
	       (*(const double *)a < *(const double *)b);
}

struct spread rounds_spread(const struct rounds *rounds)
{
	struct rounds sorted = *rounds;
	size_t last = sorted.count - 1;

	qsort(sorted.values, sorted.count, sizeof(double), compare_values);
	return (struct spread){ sorted.values[last / 4], sorted.values[last / 2],
				sorted.values[last - last / 4] };
}

struct spread rounds_ratio(const struct rounds *a, const struct rounds *b)
{
	struct rounds ratios = {};

	for (size_t i = 0; i < a->count; i++)
		rounds_add(&ratios, a->values[i] / b->values[i]);
	return rounds_spread(&ratios);
}

json_t *spread_text(struct spread spread)
{
	return json_sprintf("%.2f (%.2f-%.2f)", spread.median, spread.low, spread.high);
}

void stay_on_cpu(int cpu)
{
	cpu_set_t only;

	CPU_ZERO(&only);
	CPU_SET(cpu, &only);
	g_assert_no_errno(sched_setaffinity(0, sizeof(only), &only));
}
