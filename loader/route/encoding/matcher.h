// SPDX-License-Identifier: GPL-2.0-or-later
/* How many of the links left out of a header a choice matches, counted the fastest way there is. */
#pragma once

#include <glib.h>

#include "loader/route/encoding/sieve.h"

/* A link as its node tests it. */
struct hop {
	struct route_link link;
	uint32_t arrival; /* the badge of the link before it */
};

struct blocks {
	struct block *at;
	uint32_t count;
};

struct matcher {
	enum route_encoding encoding;
	uint32_t bits;
	sieve_function *sift; /* if NULL, the blocks serve */
	struct sieve sieve;
	struct blocks members, others;
};

/* Both arrays are of struct hop. */
struct matcher matcher_for(enum route_encoding encoding, uint32_t bits, const GArray *members,
			   const GArray *others);
void matcher_clear(struct matcher *matcher);

/*
 * Counts for one choice or for SIEVE_CHOICES, from `first` on, and gives which. A count that is
 * past the bound may fall short.
 */
uint32_t matcher_count(const struct matcher *matcher, uint32_t first, uint32_t bound,
		       uint32_t *matches);
