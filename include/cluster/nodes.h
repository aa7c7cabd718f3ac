// SPDX-License-Identifier: GPL-2.0-or-later
/* A set of nodes, each by the number that it holds in the cluster. */
#pragma once

#include "include/core/base.h"

#define CLUSTER_MAX_NODES 1024
#define NODE_WORDS (CLUSTER_MAX_NODES / 32)
#define NODE_BLOCKS (CLUSTER_MAX_NODES / 64)
#define NO_NODE CLUSTER_MAX_NODES

/* The wire goes by words and the filter by blocks. They agree on a little-endian machine. */
struct node_set {
	union {
		__u32 words[NODE_WORDS];
		__u64 blocks[NODE_BLOCKS];
	};
};

/* A step of an algorithm, which the verifier checks once by itself. Its pointers may be NULL. */
#ifdef __bpf__
#define STEP __attribute__((noinline))
#else
#define STEP static inline __attribute__((unused))
#endif

INLINE __u32 bits_in(__u64 word)
{
	word -= (word >> 1) & 0x5555555555555555ULL;
	word = (word & 0x3333333333333333ULL) + ((word >> 2) & 0x3333333333333333ULL);
	return (((word + (word >> 4)) & 0x0f0f0f0f0f0f0f0fULL) * 0x0101010101010101ULL) >> 56;
}

INLINE __u64 node_block(__u64 number)
{
	KEEP_BOUND(number);
	return number / 64 % NODE_BLOCKS;
}

INLINE __u64 node_bit(__u32 number)
{
	return 1ULL << (number % 64);
}

INLINE bool nodes_have(const struct node_set *set, __u32 number)
{
	return set->blocks[node_block(number)] & node_bit(number);
}

INLINE void nodes_put(struct node_set *set, __u32 number, bool present)
{
	__u64 *block = &set->blocks[node_block(number)];

	WRITE_ONCE(*block, present ? *block | node_bit(number) : *block & ~node_bit(number));
}

STEP int nodes_count(const struct node_set *set)
{
	__u32 count = 0;

	/* Unrolled by clang 19, it takes 224 bytes of stack. */
#pragma GCC unroll 1
	for (int block = 0; set && block < NODE_BLOCKS; block++)
		count += bits_in(set->blocks[block]);
	return count;
}

/* The place of the set bit that has `rank` set bits below it, by halving with no branch. */
STEP int bit_of_rank(__u64 word, __u64 rank)
{
	__u64 place = 0;

	for (__u64 width = 32; width; width /= 2) {
		__u64 below = bits_in((word >> place) & ((1ULL << width) - 1));
		__u64 above = (__s64)(below - 1 - rank) >> 63;

		KEEP_BOUND(above);
		rank -= below & above;
		place += width & above;
	}
	return place;
}

/* The member that has `rank` members below it, or NO_NODE. */
STEP int nodes_at_rank(const struct node_set *set, __u32 rank)
{
	for (int block = 0; set && block < NODE_BLOCKS; block++) {
		__u32 count = bits_in(set->blocks[block]);

		if (rank < count)
			return block * 64 + bit_of_rank(set->blocks[block], rank);
		rank -= count;
	}
	return NO_NODE;
}

/* Moves the members below `limit` out of `from`. They are all that `to` then holds. */
STEP int nodes_move_below(struct node_set *from, __u32 limit, struct node_set *to)
{
	for (__u32 block = 0; from && to && block < NODE_BLOCKS; block++) {
		__u64 mask = block < limit / 64	   ? ~0ULL
			     : block == limit / 64 ? node_bit(limit) - 1
						   : 0;

		to->blocks[block] = from->blocks[block] & mask;
		from->blocks[block] &= ~mask;
	}
	return 0;
}
