// SPDX-License-Identifier: GPL-2.0-or-later
#include "loader/ces/paper/wavelet.h"

#include <glib.h>
#include <math.h>

#include "loader/base/random.h"

static double random_exponential(uint64_t *random)
{
	return -log1p(-random_real(random));
}

/* By Box and Muller. */
static double random_normal(uint64_t *random)
{
	double radius = sqrt(2 * random_exponential(random));

	return radius * cos(2 * M_PI * random_real(random));
}

/* A ratio of two gamma variables, each a sum of exponential ones. */
static double random_beta(uint64_t *random, unsigned int shape)
{
	double left = 0, right = 0;

	for (unsigned int i = 0; i < shape; i++) {
		left += random_exponential(random);
		right += random_exponential(random);
	}
	return left / (left + right);
}

/* The Haar wavelet splits each coefficient in two, by a random share that keeps both positive. */
static void cascade(const struct wavelet_model *model, uint64_t *random, double *rates,
		    size_t slots)
{
	for (size_t width = (size_t)1 << model->levels; width > 1; width /= 2) {
		for (size_t slot = 0; slot + width <= slots; slot += width) {
			double share = random_beta(random, model->beta);

			rates[slot + width / 2] = rates[slot] * (1 - share);
			rates[slot] *= share;
		}
	}
}

void wavelet_arrivals(const struct wavelet_model *model, uint64_t total, uint64_t *random,
		      uint32_t *counts, size_t slots)
{
	g_autofree double *rates = g_new0(double, slots);
	double sum = 0, so_far = 0;
	uint64_t given = 0;

	while (!sum) {
		for (size_t slot = 0; slot < slots; slot += (size_t)1 << model->levels) {
			rates[slot] =
				fmax(model->mean + model->deviation * random_normal(random), 0);
			sum += rates[slot];
		}
	}
	cascade(model, random, rates, slots);
	for (size_t slot = 0; slot < slots; slot++) {
		so_far += rates[slot];
		counts[slot] = llround(so_far / sum * total) - given;
		given += counts[slot];
	}
}
