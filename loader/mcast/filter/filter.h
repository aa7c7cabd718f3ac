// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * Writing the ports' filters, in any memory: a map's, or a simulation's. Beside each bit lies a
 * counter, so that a leave can clear what no other group needs.
 */
#pragma once

#include <stdint.h>

#include "include/mcast/filter.h"

struct mcast_filter {
	struct mcast_shape shape;
	struct mcast_line *lines; /* mcast_shape_lines() of them */
	uint8_t *counts;	  /* mcast_shape_counts() of them; NULL if nothing will leave */
};

/* With rows no wider than the highest of `slots` needs. */
struct mcast_shape mcast_shape_for(uint32_t bits, uint64_t slots);
size_t mcast_shape_lines(const struct mcast_shape *shape);
size_t mcast_shape_counts(const struct mcast_shape *shape);

/* Starts to fetch the rows and counters of a group that is about to change. */
void mcast_filter_prefetch(const struct mcast_filter *filter, unsigned int hashes, uint64_t hash);

void mcast_filter_insert(struct mcast_filter *filter, const struct mcast_class *class,
			 uint64_t hash, uint64_t slots);

/*
 * A counter that reached its top no longer knows its count, and keeps its bit. This returns how
 * many such it met; until those add up to UINT8_MAX, none of them can be wrong to keep it.
 */
unsigned int mcast_filter_remove(struct mcast_filter *filter, const struct mcast_class *class,
				 uint64_t hash, uint64_t slots);

uint64_t mcast_filter_test(const struct mcast_filter *filter, const struct mcast_class *class,
			   uint64_t hash);

/* The bits of one row, as a set of slots. */
uint64_t mcast_filter_row(const struct mcast_filter *filter, uint32_t row);

/* How many bits are set in each slot's filter. */
void mcast_filter_count_bits(const struct mcast_filter *filter, uint32_t set[SLOT_MAX]);

/* Gives a group an entry in a table of corrections, if its bucket has room. */
bool mcast_bucket_claim(struct mcast_bucket *buckets, uint32_t count, uint64_t hash);
