// SPDX-License-Identifier: GPL-2.0-or-later
#include "loader/optimize/leakage.h"

#include <math.h>

double fill_after(double load, double bits)
{
	return load > 0 ? -expm1(load * log1p(-1 / bits)) : 0;
}

double leak_of_totals(const struct port_model *model, const struct demand *by_hashes)
{
	double load = 0, leak = 0;

	for (unsigned int k = 1; k <= model->max_hashes; k++)
		load += k * by_hashes[k].members;

	double fill = fill_after(load, model->bits);

	for (unsigned int k = model->max_hashes; k >= 1; k--)
		leak = (leak + by_hashes[k].stray) * fill;
	return leak;
}

double model_fill(const struct port_model *model, const uint8_t *hashes)
{
	double load = 0;

	for (size_t i = 0; i < model->count; i++)
		load += hashes[i] * model->demands[i].members;
	return fill_after(load, model->bits);
}

double model_leak(const struct port_model *model, const uint8_t *hashes)
{
	struct demand by_hashes[MODEL_MAX_HASHES + 1] = {};

	for (size_t i = 0; i < model->count; i++)
		demand_add(&by_hashes[hashes[i]], model->demands[i]);
	return leak_of_totals(model, by_hashes);
}
