// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * A filter with a single hash group, where a key is six bits of one word: one load asks for it, and
 * one compare-and-swap sets it. As in refreshing.h, a word with an old tag counts as empty.
 */
#pragma once

#include "include/ces/refreshing.h"

#define CES_MARK_BITS 48 /* the other 16 are the tag */

struct ces_mark {
	__u64 *word; /* NULL only outside the memory */
	__u64 bits;  /* with the tag */
};

/* A bit in each byte, chosen by the hash's low bits. */
INLINE __u64 ces_pattern(__u64 hash)
{
	__u64 pattern = 0;

#pragma GCC unroll 6
	for (int byte = 0; byte < CES_MARK_BITS / 8; byte++)
		pattern |= 1ULL << 8 * byte << (hash >> 3 * byte & 7);
	return pattern;
}

INLINE struct ces_mark ces_mark_at(rbf_memory memory, __u32 word, __u64 time, __u64 pattern)
{
	__u64 *block = rbf_block(memory, word / RBF_BLOCK_WORDS);

	/* Clang 19 would add before it tests. */
	if (block) {
		KEEP_BOUND(block);
		block += word % RBF_BLOCK_WORDS;
	}
	return (struct ces_mark){ block, time << CES_MARK_BITS | pattern };
}

INLINE bool ces_is_marked(struct ces_mark mark)
{
	return mark.word &&
	       (READ_ONCE(*mark.word) & (mark.bits | -1ULL << CES_MARK_BITS)) == mark.bits;
}

/* Returns rbf_outcome flags: 0 if it was there already. */
INLINE int ces_set_mark(struct ces_mark mark)
{
	if (!mark.word)
		return 0;

	__u64 seen = READ_ONCE(*mark.word);

	RBF_ROLLED
	for (int attempt = 0; attempt < RBF_ATTEMPTS; attempt++) {
		__u64 before = seen, kept = seen & -is_less((seen ^ mark.bits) >> CES_MARK_BITS, 1);

		if ((kept | mark.bits) == before)
			return 0;
		seen = __sync_val_compare_and_swap(mark.word, before, kept | mark.bits);
		if (likely(seen == before))
			return RBF_ADDED;
	}
	return RBF_LOST;
}
