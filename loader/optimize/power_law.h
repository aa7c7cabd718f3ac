// SPDX-License-Identifier: GPL-2.0-or-later
/* The two skewed laws of the papers: popularity by rank, and group sizes. */
#pragma once

#include <stddef.h>
#include <stdint.h>

/* The smallest group in the multi-class Bloom filter paper. */
#define SMALLEST_GROUP 3

/* `count` rates in proportion to rank^-exponent, that add up to `total`. The caller frees them. */
double *zipf_rates(size_t count, double exponent, double total);

/*
 * `count` rising sizes at the quantiles of the law in which size x, from SMALLEST_GROUP to
 * `largest`, is as common as x^alpha. The caller frees them.
 */
uint32_t *power_law_sizes(size_t count, double alpha, uint32_t largest);
