// SPDX-License-Identifier: GPL-2.0-or-later
/* Bursty traffic by the multifractal wavelet model of Riedi et al. */
#pragma once

#include <stddef.h>
#include <stdint.h>

struct wavelet_model {
	double mean, deviation; /* of the scaling coefficients at the coarsest scale */
	unsigned int levels;	/* how often each of those is halved */
	unsigned int beta;	/* a multiplier follows Beta(beta, beta); less is burstier */
};

/* Shares `total` arrivals out among `slots`, which is a multiple of 2^levels. */
void wavelet_arrivals(const struct wavelet_model *model, uint64_t total, uint64_t *random,
		      uint32_t *counts, size_t slots);
