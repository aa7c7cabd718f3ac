// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * The search's inner loop for the usual header, `seeded` of 256 bits. It tries a choice in each
 * lane of a vector, and keeps all of their filters in eight registers.
 */
#pragma once

#include <stdint.h>

#include "include/route/filter.h"

#define SIEVE_CHOICES 16

struct probe_keys {
	uint32_t keys[ROUTE_MAX_PROBES];
};

struct sieve {
	const struct probe_keys *members, *others;
	uint32_t member_count, other_count;
};

/*
 * How many of the others each of SIEVE_CHOICES choices matches, from `first`, a multiple of that.
 * It stops counting once all are past the bound.
 */
typedef void sieve_function(const struct sieve *sieve, uint32_t first, uint32_t bound,
			    uint32_t *matches);

/* The ones that this processor can run, fastest first, and then NULL. */
sieve_function *sieve_at(unsigned int index);
