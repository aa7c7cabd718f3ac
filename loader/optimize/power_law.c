// SPDX-License-Identifier: GPL-2.0-or-later
#include "loader/optimize/power_law.h"

#include <glib.h>
#include <math.h>

double *zipf_rates(size_t count, double exponent, double total)
{
	double *rates = g_new(double, count), sum = 0;

	for (size_t i = 0; i < count; i++) {
		rates[i] = pow(i + 1, -exponent);
		sum += rates[i];
	}
	for (size_t i = 0; i < count; i++)
		rates[i] *= total / sum;
	return rates;
}

uint32_t *power_law_sizes(size_t count, double alpha, uint32_t largest)
{
	uint32_t *sizes = g_new(uint32_t, count), size = SMALLEST_GROUP;
	double total = 0, reached = pow(size, alpha);

	for (uint32_t x = SMALLEST_GROUP; x <= largest; x++)
		total += pow(x, alpha);
	for (size_t i = 0; i < count; i++) {
		while (size < largest && reached < (i + 0.5) / count * total)
			reached += pow(++size, alpha);
		sizes[i] = size;
	}
	return sizes;
}
