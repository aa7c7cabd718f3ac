// SPDX-License-Identifier: GPL-2.0-or-later
#include "loader/optimize/bloom.h"

#include <math.h>

double bloom_fill(double items, double bits, double hashes)
{
	return -expm1(-hashes * items / bits);
}

double bloom_false_positives(double items, double bits, double hashes)
{
	return pow(bloom_fill(items, bits, hashes), hashes);
}

double bloom_best_hashes(double items, double bits)
{
	double fewer = fmax(1, floor(M_LN2 * bits / items)), more = fewer + 1;

	/* By logarithms, because the rates of a roomy filter are too small for a double. */
	return more * log(bloom_fill(items, bits, more)) <
			       fewer * log(bloom_fill(items, bits, fewer))
		       ? more
		       : fewer;
}

double bloom_fewest_hashes(double items, double bits, double rate)
{
	double best = bloom_best_hashes(items, bits);

	/* Up to the best number each hash at least halves the rate, so this ends soon. */
	for (long hashes = 1; hashes <= (long)best; hashes++)
		if (bloom_false_positives(items, bits, hashes) <= rate)
			return hashes;
	return 0;
}

double bloom_bits_per_item(double rate, double hashes)
{
	if (hashes == 0 && rate < 0.5)
		return -log(rate) / (M_LN2 * M_LN2);
	/* Above a half, that formula counts on less than one hash. */
	hashes = fmax(hashes, 1);

	double log_fill = log(rate) / hashes;

	/* ln(1 - fill), in the form that stays exact at that end. */
	return -hashes / (log_fill < -M_LN2 ? log1p(-exp(log_fill)) : log(-expm1(log_fill)));
}

double bloom_items_from_fill(double bits, double hashes, double fill)
{
	return fill > 0 ? -bits / hashes * log1p(-fill) : 0;
}

struct bloom_overlap bloom_overlap(double bits, const double hashes[2], const double fills[2],
				   double union_fill)
{
	struct bloom_overlap overlap;
	double shared_probes = -bloom_items_from_fill(bits, 1, union_fill);

	for (int i = 0; i < 2; i++) {
		overlap.items[i] = bloom_items_from_fill(bits, hashes[i], fills[i]);
		shared_probes += overlap.items[i] * hashes[i];
	}
	/* Chance can carry the estimate past what two sets allow. */
	overlap.both = fmin(fmax(shared_probes / fmin(hashes[0], hashes[1]), 0),
			    fmin(overlap.items[0], overlap.items[1]));
	overlap.either = overlap.items[0] + overlap.items[1] - overlap.both;
	return overlap;
}
