// SPDX-License-Identifier: GPL-2.0-or-later
#include "loader/optimize/enumerate.h"

#include <math.h>
#include <string.h>

#include "loader/optimize/staircase.h"

unsigned int hashes_standard(const struct port_model *model, double *leak)
{
	struct demand all = {};
	double least = INFINITY;
	unsigned int best = 1;

	for (size_t i = 0; i < model->count; i++)
		demand_add(&all, model->demands[i]);
	for (unsigned int k = 1; k <= model->max_hashes; k++) {
		double passed = all.stray * pow(fill_after(k * all.members, model->bits), k);

		if (passed < least) {
			least = passed;
			best = k;
		}
	}
	if (leak)
		*leak = least;
	return best;
}

/* Counts like an odometer. False after the last vector. */
static bool next_vector(uint8_t *vector, size_t count, unsigned int max_hashes)
{
	for (size_t i = 0; i < count; i++) {
		if (vector[i] < max_hashes) {
			vector[i]++;
			return true;
		}
		vector[i] = 1;
	}
	return false;
}

static double leak_of_vector(const struct port_model *slots, const uint8_t *vector)
{
	double powers[MODEL_MAX_HASHES + 1], leak = 0;

	powers[1] = model_fill(slots, vector);
	for (unsigned int k = 2; k <= slots->max_hashes; k++)
		powers[k] = powers[k - 1] * powers[1];
	for (size_t i = 0; i < slots->count; i++)
		leak += slots->demands[i].stray * powers[vector[i]];
	return leak;
}

void hashes_naive(const struct port_model *slots, uint8_t *hashes)
{
	g_autofree uint8_t *vector = g_malloc(slots->count);
	double least = INFINITY;

	memset(vector, 1, slots->count);
	do {
		double leak = leak_of_vector(slots, vector);

		if (leak < least) {
			least = leak;
			memcpy(hashes, vector, slots->count);
		}
	} while (next_vector(vector, slots->count, slots->max_hashes));
}

/* A vector that never rises is a staircase. False after the last one. */
static bool next_staircase(struct staircase *stairs, unsigned int max_hashes)
{
	for (unsigned int k = max_hashes - 1; k >= 1; k--) {
		if (stairs->above[k] < stairs->above[k - 1]) {
			stairs->above[k]++;
			return true;
		}
		stairs->above[k] = 0;
	}
	return false;
}

void hashes_sorted(const struct port_model *slots, uint8_t *hashes)
{
	g_autoptr(Ranking) ranking = ranking_new(slots);
	struct staircase stairs = staircase_level(ranking, 1), best = stairs;
	double least = INFINITY;

	do {
		double leak = staircase_leak(ranking, &stairs);

		if (leak < least) {
			least = leak;
			best = stairs;
		}
	} while (next_staircase(&stairs, slots->max_hashes));
	staircase_to_hashes(ranking, &best, hashes);
}

double naive_vectors_log10(size_t slots, unsigned int max_hashes)
{
	return slots * log10(max_hashes);
}

double sorted_vectors_log10(size_t slots, unsigned int max_hashes)
{
	double sum = 0;

	for (unsigned int i = 1; i < max_hashes; i++)
		sum += log10((double)(slots + i) / i);
	return sum;
}
