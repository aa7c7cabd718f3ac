// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * Writing the ports' filters, in any memory: a map's, or a simulation's. Each bit is counted, so
 * that a leave can clear what no other member needs. Few bits serve two members and hardly any
 * three, so the count is the bit itself, a second bit, and a tally for the rest.
 */
#pragma once

#include <stdint.h>

#include "include/mcast/store.h"
#include "loader/mcast/filter/cells.h"

struct mcast_filter {
	struct mcast_shape shape;
	struct mcast_line *lines;   /* mcast_shape_lines() of them */
	struct mcast_line *seconds; /* as many again; NULL if nothing will leave */
	struct cells *tallies;	    /* of struct mcast_tally_cell; the caller sees to their room */
};

/* With rows no wider than the highest of `slots` needs. */
struct mcast_shape mcast_shape_for(uint32_t bits, uint64_t slots);
size_t mcast_shape_lines(const struct mcast_shape *shape);
/* The slots below this one have a column, or can be folded. */
uint32_t mcast_shape_span(const struct mcast_shape *shape);

/* Adds to a count, and returns it as it was. */
uint64_t mcast_tally(struct cells *tallies, enum mcast_tally kind, uint32_t row, uint32_t column,
		     int64_t amount);

/* Starts to fetch the rows and counters of a group that is about to change. */
void mcast_filter_prefetch(const struct mcast_filter *filter, unsigned int hashes, uint64_t hash);

void mcast_filter_insert(struct mcast_filter *filter, const struct mcast_class *class,
			 uint64_t hash, uint64_t slots);

void mcast_filter_remove(struct mcast_filter *filter, const struct mcast_class *class,
			 uint64_t hash, uint64_t slots);
/* The same for one slot that has no column. It takes the largest k of the class. */
void mcast_filter_set_folded(struct mcast_filter *filter, const struct mcast_class *class,
			     uint64_t hash, uint32_t slot, bool joins);

/* Adds to `ports` the folded slots that match. */
void mcast_filter_test_folded(const struct mcast_filter *filter, const struct mcast_class *class,
			      uint64_t hash, struct port_set *ports);
uint64_t mcast_filter_test(const struct mcast_filter *filter, const struct mcast_class *class,
			   uint64_t hash);

/* The bits of one row, as a set of slots. */
uint64_t mcast_filter_row(const struct mcast_filter *filter, uint32_t row);

/* How many bits are set in each slot's filter. */
void mcast_filter_count_bits(const struct mcast_filter *filter, uint32_t set[BANK_SLOTS]);

/* Gives a group an entry in a table of corrections, if its bucket has room. */
bool mcast_bucket_claim(struct mcast_bucket *buckets, uint32_t count, uint64_t hash);
