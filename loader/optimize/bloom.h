// SPDX-License-Identifier: GPL-2.0-or-later
/* The textbook relations between a Bloom filter's items, bits, hashes and false-positive rate. */
#pragma once

double bloom_fill(double items, double bits, double hashes);
double bloom_false_positives(double items, double bits, double hashes);

/* The whole number of hashes with the lowest rate. */
double bloom_best_hashes(double items, double bits);
/* The fewest hashes that reach the rate, or 0 if no number does. */
double bloom_fewest_hashes(double items, double bits, double rate);

/* With `hashes` of 0, for the best number of them. */
double bloom_bits_per_item(double rate, double hashes);

/* Swamidass and Baldi's estimate. It is infinite for a full filter. */
double bloom_items_from_fill(double bits, double hashes, double fill);

enum {
	FILL_FIRST,
	FILL_OTHER,
	FILL_UNION,
	FILLS
};

struct filter_pair {
	double bits;
	double hashes[2]; /* with classes, the mean over each filter's items */
	double fills[FILLS];
};

struct bloom_overlap {
	double items[2], either, both;
};

/*
 * For two filters of one size and hash function, from the fills of each and of their bitwise OR.
 * Where their numbers of hashes differ, an item's fewer probes are the first of its more.
 */
struct bloom_overlap bloom_overlap(double bits, const double hashes[2], const double fills[2],
				   double union_fill);
