// SPDX-License-Identifier: GPL-2.0-or-later
#include "loader/optimize/staircase.h"

struct staircase staircase_level(const struct ranking *ranking, unsigned int hashes)
{
	struct staircase stairs = {};

	for (unsigned int k = 0; k < hashes; k++)
		stairs.above[k] = ranking->model->count;
	return stairs;
}

double staircase_load(const struct ranking *ranking, const struct staircase *stairs)
{
	double load = 0;

	for (unsigned int k = 0; k < ranking->model->max_hashes; k++)
		load += ranking->before[stairs->above[k]].members;
	return load;
}

double staircase_leak_at(const struct ranking *ranking, const struct staircase *stairs, double fill)
{
	double leak = 0;

	for (unsigned int k = ranking->model->max_hashes; k >= 1; k--)
		leak = (leak + ranking_sum(ranking, stairs->above[k], stairs->above[k - 1]).stray) *
		       fill;
	return leak;
}

double staircase_leak(const struct ranking *ranking, const struct staircase *stairs)
{
	double fill = fill_after(staircase_load(ranking, stairs), ranking->model->bits);

	return staircase_leak_at(ranking, stairs, fill);
}

void staircase_to_hashes(const struct ranking *ranking, const struct staircase *stairs,
			 uint8_t *hashes)
{
	for (unsigned int k = 1; k <= ranking->model->max_hashes; k++)
		for (size_t rank = stairs->above[k]; rank < stairs->above[k - 1]; rank++)
			hashes[ranking_index(ranking, rank)] = k;
}
