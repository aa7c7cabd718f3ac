// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * The refreshing Bloom filter (RBF) of Jin et al.: which keys belong to which time slots.
 *
 * A ring of u+1 filters holds a window of u*v slots, and v hash groups tell the slots of one filter
 * apart. With v = 1 it is the paper's MSBF, with u = 1 its MHBF. Three things are added:
 *
 * - Hash group q is group 0 rotated by q bits within each word, so one pass over a key's k bits
 *   answers for 47 slots at once.
 * - A row holds the same word of every filter, so the whole window costs the cache lines of one.
 * - A word carries a tag of the time that it was written for. One with another tag counts as empty,
 *   and the next writer clears it in the compare-and-swap that sets its bits. Nothing has to sweep.
 */
#pragma once

#include "include/hash.h"

#define RBF_WORD_BITS 47 /* a prime, so that no pattern is a rotation of itself */
#define RBF_BITS_MASK ((1ULL << RBF_WORD_BITS) - 1)
#define RBF_MAX_WORDS 4
#define RBF_HEAD_WORDS 8 /* a cache line before the rows, for the clock */
#define RBF_ATTEMPTS 8
#define RBF_KERNEL_FILTERS 16 /* as many as a program walks through */
/* A key's two lowest bits choose one of four sets that share their rows. */
#define RBF_SET_MASK 3ULL

/* How many of a key's k bits share a word. The paper's filter has 1. */
#ifndef RBF_HASHES_PER_WORD
#define RBF_HASHES_PER_WORD 4
#endif

#ifdef __bpf__
#define RBF_MAX_RUNS RBF_KERNEL_FILTERS
/* Weak, or clang would leave the unused argument unset, which the verifier refuses. */
#define RBF_FUNCTION __attribute__((noinline, weak))
typedef int rbf_memory; /* a program names its map instead, in rbf_word() */
INLINE __u64 *rbf_word(rbf_memory memory, __u32 index);
#else
#define RBF_MAX_RUNS 256
#define RBF_FUNCTION static inline UNUSED
typedef __u64 *rbf_memory;
INLINE __u64 *rbf_word(rbf_memory memory, __u32 index)
{
	return memory + index;
}
#endif

struct rbf {
	__u32 slot_ns;
	__u32 offset; /* of its head, in words */
	__u32 rows;
	__u8 filters; /* u + 1 */
	__u8 groups;  /* v */
	__u8 words;   /* for each key; k is RBF_HASHES_PER_WORD times as many */
	__u8 unused;
};
ASSERT_SIZE(struct rbf, 16);

/* A slot, as the filter and the hash group that stand for it. */
struct rbf_place {
	__u64 epoch; /* counts the filters since time began */
	__u32 filter, group;
};

INLINE __u64 rbf_slot(const struct rbf *rbf, __u64 ns)
{
	return ns / rbf->slot_ns;
}

INLINE __u32 rbf_window_slots(const struct rbf *rbf)
{
	return (rbf->filters - 1) * rbf->groups;
}

INLINE struct rbf_place rbf_place_of(const struct rbf *rbf, __u64 slot)
{
	__u64 epoch = slot / rbf->groups;

	return (struct rbf_place){ epoch, epoch % rbf->filters, slot - epoch * rbf->groups };
}

INLINE __u64 rbf_tag(__u64 epoch)
{
	return epoch << RBF_WORD_BITS;
}

/* Tags repeat, but the whole epoch is hashed, so bits that old are only noise. */
INLINE __u64 rbf_first_pattern(__u64 key, const struct rbf_place *place)
{
	return hash_mix(key + (place->epoch << 8) + (place->group / RBF_WORD_BITS << 2));
}

INLINE __u64 *rbf_next_word(rbf_memory memory, const struct rbf *rbf, __u64 *row, __u32 filter)
{
	*row = hash_next(*row);
	return rbf_word(memory, rbf->offset + RBF_HEAD_WORDS + filter +
					hash_reduce(*row, rbf->rows) * rbf->filters);
}

/* Each hash of a word has a part of it to itself, so no two choose the same bit. */
INLINE __u32 rbf_position(__u64 pattern, __u32 hash)
{
	__u32 start = hash * RBF_WORD_BITS / RBF_HASHES_PER_WORD;
	__u32 width = (hash + 1) * RBF_WORD_BITS / RBF_HASHES_PER_WORD - start;

	return start + ((pattern >> (54 - 10 * hash) & 0x3ff) * width >> 10);
}

/* To the right. The bits above RBF_WORD_BITS are left for the caller to mask. */
INLINE __u64 rbf_rotate(__u64 bits, __u32 steps)
{
	return bits >> steps | bits << (RBF_WORD_BITS - steps);
}

/* 1 or 0 for numbers below 2^63, with no branch, as the verifier walks both sides of each. */
INLINE __u64 is_less(__u64 a, __u64 b)
{
	__u64 difference = a - b;

	KEEP_BOUND(difference);
	difference >>= 63;
	KEEP_BOUND(difference);
	return difference;
}

/* Narrows `groups`, a bit for each hash group of the place's filter, to those with the key. */
INLINE __u64 rbf_test(rbf_memory memory, const struct rbf *rbf, __u64 key,
		      const struct rbf_place *place, __u64 groups)
{
	__u64 row = key | RBF_SET_MASK, pattern = rbf_first_pattern(key, place);

	for (__u32 i = 0; i < RBF_MAX_WORDS && i < rbf->words && groups; i++) {
		const __u64 *word = rbf_next_word(memory, rbf, &row, place->filter);

		if (!word)
			break;

		__u64 bits = READ_ONCE(*word) ^ rbf_tag(place->epoch);

		bits &= -is_less(bits >> RBF_WORD_BITS, 1);
		pattern = hash_next(pattern);
#pragma GCC unroll 4
		for (__u32 hash = 0; hash < RBF_HASHES_PER_WORD; hash++)
			groups &= rbf_rotate(bits, rbf_position(pattern, hash));
	}
	return groups;
}

/* 0 if there is none. BPF has no such instruction. */
INLINE __u32 highest_bit(__u64 bits)
{
	__u32 found = 0;

#pragma GCC unroll 6
	for (__u32 width = 32; width; width /= 2) {
		__u64 step = is_less(0, bits >> width) * width;

		bits >>= step;
		found += step;
	}
	return found;
}

/* Walks back through a range of slots, by runs of those that one rbf_test() answers for. */
struct rbf_cursor {
	struct rbf_place place;
	__u64 next, first;
	__u64 base; /* the slot of bit 0 in the last answer */
};

INLINE struct rbf_cursor rbf_cursor_at(const struct rbf *rbf, __u64 first, __u64 last)
{
	return (struct rbf_cursor){ rbf_place_of(rbf, last), last, first, 0 };
}

INLINE bool rbf_cursor_done(const struct rbf_cursor *cursor)
{
	return (__s64)(cursor->next - cursor->first) < 0;
}

/* The slots of the next run that hold the key, as bits from `cursor->base` on. */
INLINE __u64 rbf_cursor_step(rbf_memory memory, const struct rbf *rbf, __u64 key,
			     struct rbf_cursor *cursor)
{
	struct rbf_place *place = &cursor->place;
	__u32 top = place->group % RBF_WORD_BITS;
	__u64 wanted = (2ULL << top) - 1;

	cursor->base = cursor->next - top;
	if (cursor->first > cursor->base)
		wanted &= -1ULL << (cursor->first - cursor->base);

	__u64 found = rbf_test(memory, rbf, key, place, wanted);

	cursor->next = cursor->base - 1;
	if (place->group > top) {
		place->group -= top + 1;
	} else {
		place->group = rbf->groups - 1;
		place->filter = (place->filter ? place->filter : rbf->filters) - 1;
		place->epoch--;
	}
	return found;
}

/* The latest of the slots from `first` to `last` that holds the key, or 0. No slot is 0. */
RBF_FUNCTION __u64 rbf_latest(rbf_memory memory, const struct rbf *rbf, __u64 key, __u64 first,
			      __u64 last)
{
	if (!rbf)
		return 0;

	struct rbf_cursor cursor = rbf_cursor_at(rbf, first, last);

	for (int run = 0; run < RBF_MAX_RUNS && !rbf_cursor_done(&cursor); run++) {
		__u64 found = rbf_cursor_step(memory, rbf, key, &cursor);

		if (found)
			return cursor.base + highest_bit(found);
	}
	return 0;
}

INLINE bool rbf_holds(rbf_memory memory, const struct rbf *rbf, __u64 key, __u64 slot)
{
	struct rbf_place place = rbf_place_of(rbf, slot);

	return rbf_test(memory, rbf, key, &place, 1ULL << place.group % RBF_WORD_BITS);
}

/* Flags: an insertion that changed nothing gives 0. */
enum rbf_outcome {
	RBF_ADDED = 1,
	RBF_LOST = 2, /* the slot has expired, or other CPUs won the word too often */
};

/*
 * The clock is the newest epoch written. It is moved before a word is cleared and read after the
 * word is, so a CPU that stalled for a whole window never clears what is newer than its own.
 */
INLINE int rbf_set_bits(__u64 *word, const __u64 *clock, __u64 epoch, __u32 filters, __u64 bits)
{
	__u64 seen = READ_ONCE(*word);

#pragma GCC unroll 1
	for (int attempt = 0; attempt < RBF_ATTEMPTS; attempt++) {
		bool current = (seen ^ rbf_tag(epoch)) <= RBF_BITS_MASK;
		__u64 wanted = (current ? seen : rbf_tag(epoch)) | bits, before = seen;

		if (wanted == seen)
			return 0;
		if (READ_ONCE(*clock) >= epoch + filters)
			break;
		seen = __sync_val_compare_and_swap(word, before, wanted);
		if (likely(seen == before))
			return RBF_ADDED;
	}
	return RBF_LOST;
}

INLINE __u64 rbf_bits_of(__u64 pattern, __u32 group)
{
	__u64 bits = 0;

#pragma GCC unroll 4
	for (__u32 hash = 0; hash < RBF_HASHES_PER_WORD; hash++)
		bits |= 1ULL << rbf_position(pattern, hash);
	return rbf_rotate(bits, RBF_WORD_BITS - group % RBF_WORD_BITS) & RBF_BITS_MASK;
}

/* Returns rbf_outcome flags. */
RBF_FUNCTION int rbf_insert(rbf_memory memory, const struct rbf *rbf, __u64 key, __u64 slot)
{
	__u64 *clock = rbf ? rbf_word(memory, rbf->offset) : NULL;

	if (!clock)
		return RBF_LOST;

	struct rbf_place place = rbf_place_of(rbf, slot);
	__u64 row = key | RBF_SET_MASK, pattern = rbf_first_pattern(key, &place);
	__u64 newest = READ_ONCE(*clock);
	int outcome = 0;

	if (newest < place.epoch)
		(void)__sync_val_compare_and_swap(clock, newest, place.epoch);
	for (__u32 i = 0; i < RBF_MAX_WORDS && i < rbf->words; i++) {
		__u64 *word = rbf_next_word(memory, rbf, &row, place.filter);

		if (!word)
			return RBF_LOST;
		pattern = hash_next(pattern);
		outcome |= rbf_set_bits(word, clock, place.epoch, rbf->filters,
					rbf_bits_of(pattern, place.group));
	}
	return outcome;
}

/* Reads the key's rows, so that their cache misses overlap and do not come one by one. */
INLINE void rbf_prefetch(rbf_memory memory, const struct rbf *rbf, __u64 key)
{
	__u64 row = key | RBF_SET_MASK;

	for (__u32 i = 0; i < RBF_MAX_WORDS && i < rbf->words; i++) {
		const __u64 *word = rbf_next_word(memory, rbf, &row, 0);

		if (word)
			(void)READ_ONCE(*word);
	}
}
