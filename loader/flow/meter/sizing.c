// SPDX-License-Identifier: GPL-2.0-or-later
#include "loader/flow/meter/sizing.h"

#include <math.h>

#define WORD_BITS 64.0
#define MOST_FLOWS_PER_BLOCK 64
#define BISECTIONS 40

/* The chance that two random bits of a word are both among those that `flows` have set. */
static double word_error(int flows)
{
	double one_clear = pow(1 - 1 / WORD_BITS, 2 * flows);
	double two_clear = pow(1 - 2 / WORD_BITS, 2 * flows);

	return (1 - one_clear) / WORD_BITS + (1 - 1 / WORD_BITS) * (1 - 2 * one_clear + two_clear);
}

/* Blocks are unevenly loaded, by Poisson's law, and the full ones make most of the errors. */
double flow_layer_error(double flows_per_block)
{
	double chance = exp(-flows_per_block), error = 0;

	for (int flows = 1; flows < 2 * flows_per_block + 40; flows++) {
		chance *= flows_per_block / flows;
		error += chance * pow(word_error(flows), FLOW_BLOCK_WORDS);
	}
	return error;
}

static double load_at_error(double error)
{
	double low = 0, high = MOST_FLOWS_PER_BLOCK;

	for (int i = 0; i < BISECTIONS; i++) {
		double middle = (low + high) / 2;

		*(flow_layer_error(middle) > error ? &high : &low) = middle;
	}
	return low;
}

void flow_size_layers(struct flow_params *params)
{
	uint64_t flows = 0;

	for (uint32_t layer = 0; layer < params->layers; layer++) {
		double load = load_at_error(FLOW_FIRST_ERROR * pow(FLOW_TIGHTENING, layer));

		flows += (uint64_t)ldexp(load * params->first_layer_blocks, layer);
		params->layer_limits[layer] = flows;
	}
}
