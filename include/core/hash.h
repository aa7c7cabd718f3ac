// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * The keyed hash behind every filter. It is no MAC, but each word passes a full avalanche before
 * the next is added, so which keys collide depends on a seed that outsiders do not have.
 */
#pragma once

#include "include/core/base.h"

/* A bijection on 64 bits, with the constants of Stafford's Mix13. */
INLINE __u64 hash_mix(__u64 x)
{
	x = (x ^ (x >> 30)) * 0xbf58476d1ce4e5b9ULL;
	x = (x ^ (x >> 27)) * 0x94d049bb133111ebULL;
	return x ^ (x >> 31);
}

/* Folds one word of a key into a hash that began as the seed. */
INLINE __u64 hash_add(__u64 hash, __u64 word)
{
	return hash_mix(hash ^ word);
}

/*
 * Derives a key's next probe from its last, by one step of Knuth's 64-bit generator. This costs
 * what double hashing does, without its overlapping progressions in small filters.
 */
INLINE __u64 hash_next(__u64 hash)
{
	return hash * 6364136223846793005ULL + 1442695040888963407ULL;
}

/* Maps a hash onto [0, range) by its high bits, with no division. */
INLINE __u32 hash_reduce(__u64 hash, __u32 range)
{
	return ((hash >> 32) * range) >> 32;
}
