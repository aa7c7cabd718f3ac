// SPDX-License-Identifier: GPL-2.0-or-later
/* Seeded random numbers for simulations, tests and benchmarks. The state is any 64-bit seed. */
#pragma once

#include <stdint.h>

#include "include/core/hash.h"

INLINE uint64_t random_next(uint64_t *state)
{
	return hash_mix(*state += 0x9e3779b97f4a7c15ULL);
}

INLINE uint32_t random_below(uint64_t *state, uint32_t limit)
{
	return hash_reduce(random_next(state), limit);
}

/* Uniform in [0, 1). */
INLINE double random_real(uint64_t *state)
{
	return (random_next(state) >> 11) * 0x1p-53;
}
