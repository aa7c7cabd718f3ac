// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * The refreshing Bloom filter (RBF) of Jin et al.: which keys belong to which time slots.
 *
 * A ring of u+1 filters holds a window of u*v slots, and v hash groups tell the slots of one filter
 * apart. With v = 1 it is the paper's MSBF, with u = 1 its MHBF. Three things are added:
 *
 * - A key sets the same pattern of bits in each of its words, and hash group q is that pattern
 *   rotated by q. So the AND of its words answers for 47 slots at once.
 * - A row holds the same word of every filter, so the whole window costs the cache lines of one.
 * - A word carries a tag of the time that it was written for. One with another tag counts as empty,
 *   and the next writer clears it in the compare-and-swap that sets its bits. Nothing has to sweep.
 */
#pragma once

#include "include/ces/refreshing_bits.h"
#include "include/core/hash.h"

#define RBF_WORD_BITS 47 /* the other 17 are the tag */
#define RBF_BITS_MASK ((1ULL << RBF_WORD_BITS) - 1)
#define RBF_MAX_WORDS 4
#define RBF_ATTEMPTS 8
/* Memory comes in blocks, which no row straddles in the kernel. The first holds only the clock. */
#define RBF_BLOCK_WORDS 16

/* The paper's filter has 1. */
#ifndef RBF_PATTERN_BITS
#define RBF_PATTERN_BITS 4
#endif

struct rbf_block {
	__u64 words[RBF_BLOCK_WORDS];
};

#ifdef __bpf__
/* Weak, or clang would leave the unused `memory` unset, which the verifier refuses. */
#define RBF_FUNCTION __attribute__((noinline, weak))
#define RBF_MAX_RING RBF_BLOCK_WORDS
#define RBF_ROLLED _Pragma("nounroll")
#define RBF_IN_BLOCK(word) ((word) % RBF_BLOCK_WORDS)
typedef int rbf_memory; /* a program names its map instead, in rbf_block() */
INLINE __u64 *rbf_block(rbf_memory memory, __u32 index);
#else
#define RBF_FUNCTION static inline UNUSED
#define RBF_MAX_RING 128
#define RBF_ROLLED
#define RBF_IN_BLOCK(word) (word)
typedef __u64 *rbf_memory;
INLINE __u64 *rbf_block(rbf_memory memory, __u32 index)
{
	return memory + index * RBF_BLOCK_WORDS;
}
#endif

struct rbf {
	__u32 slot_ns;
	__u32 offset; /* in words, of a whole block */
	__u32 rows;
	__u8 filters; /* u */
	__u8 groups;  /* v, up to RBF_WORD_BITS */
	__u8 ring;    /* u + 1, rounded up to a power of two */
	__u8 unused;
};
ASSERT_SIZE(struct rbf, 16);

INLINE struct rbf rbf_of_shape(__u32 slot_ns, __u8 filters, __u8 groups)
{
	struct rbf rbf = { .slot_ns = slot_ns, .filters = filters, .groups = groups, .ring = 2 };

	while (rbf.ring <= filters)
		rbf.ring *= 2;
	return rbf;
}

INLINE __u64 rbf_size_in_words(const struct rbf *rbf)
{
	return RBF_BLOCK_WORDS + (__u64)rbf->rows * rbf->ring;
}

INLINE __u64 rbf_slot(const struct rbf *rbf, __u64 ns)
{
	return ns / rbf->slot_ns;
}

INLINE __u32 rbf_window_slots(const struct rbf *rbf)
{
	return rbf->filters * rbf->groups;
}

/* A slot, as the filter and the hash group that stand for it. */
struct rbf_place {
	__u64 epoch; /* counts the filters since time began */
	__u64 group;
};

INLINE struct rbf_place rbf_place_of(const struct rbf *rbf, __u64 slot)
{
	__u64 epoch = slot / rbf->groups;

	return (struct rbf_place){ epoch, slot - epoch * rbf->groups };
}

/*
 * A key, and where its rows are. No loop goes over them, as clang would then keep the key in
 * memory, where the verifier loses track of it.
 */
struct rbf_key {
	__u64 hash;
	__u64 *blocks[RBF_MAX_WORDS];
	__u32 starts; /* within the blocks, a byte each */
	__u32 ring_mask;
	int words;
};

/* Each word has a share of the rows to itself, so that a key never has one row twice. */
INLINE bool rbf_locate_row(rbf_memory memory, const struct rbf *rbf, __u64 *hash, int index,
			   struct rbf_key *key)
{
	__u32 share = rbf->rows / (__u32)key->words,
	      row = index * share + hash_reduce(*hash, share);
	__u32 word = rbf->offset + RBF_BLOCK_WORDS + row * rbf->ring;

	*hash = hash_next(*hash);
	key->starts |= word % RBF_BLOCK_WORDS << 8 * index;
	key->blocks[index] = rbf_block(memory, word / RBF_BLOCK_WORDS);
	return key->blocks[index];
}

/* `words` is a constant 2 or 4, the same throughout a filter. Fails only outside the memory. */
INLINE bool rbf_locate(rbf_memory memory, const struct rbf *rbf, __u64 hash, int words,
		       struct rbf_key *key)
{
	*key = (struct rbf_key){ .hash = hash, .ring_mask = rbf->ring - 1, .words = words };
	return rbf_locate_row(memory, rbf, &hash, 0, key) &&
	       rbf_locate_row(memory, rbf, &hash, 1, key) &&
	       (words == 2 || (rbf_locate_row(memory, rbf, &hash, 2, key) &&
			       rbf_locate_row(memory, rbf, &hash, 3, key)));
}

INLINE __u64 *rbf_word(const struct rbf_key *key, int index, __u64 epoch)
{
	return key->blocks[index] +
	       RBF_IN_BLOCK((key->starts >> 8 * index & 0xff) + (epoch & key->ring_mask));
}

INLINE __u64 rbf_tag(__u64 epoch)
{
	return epoch << RBF_WORD_BITS;
}

/* To the right, by 0 to RBF_WORD_BITS. */
INLINE __u64 rbf_rotate(__u64 bits, __u32 steps)
{
	return (bits >> steps | bits << (RBF_WORD_BITS - steps)) & RBF_BITS_MASK;
}

/* Where a pattern's first bit is, and how far from it the others are. */
struct rbf_pattern {
	__u32 first, distances[3];
};

/*
 * The gaps are 5 to 8, 1 to 4 and 13 to 15 bits. No two distances between its bits are then equal,
 * so a key in one slot hardly helps a false positive in another. Tags repeat, but the whole epoch
 * is hashed, so bits that old are only noise.
 */
INLINE struct rbf_pattern rbf_pattern_of(const struct rbf_key *key, const struct rbf_place *place)
{
	__u64 hash = hash_mix(key->hash + place->epoch);
	__u32 second = 5 + (hash & 3), third = second + 1 + (hash >> 2 & 3);

	return (struct rbf_pattern){ hash_reduce(hash, RBF_WORD_BITS),
				     { second, third,
				       third + 13 + ((hash >> 4 & 0xff) * 3 >> 8) } };
}

/* Above RBF_BITS_MASK if the word was written for another time. */
INLINE __u64 rbf_bits(const struct rbf_key *key, int index, const struct rbf_place *place)
{
	return READ_ONCE(*rbf_word(key, index, place->epoch)) ^ rbf_tag(place->epoch);
}

/* A bit for each hash group of the place's filter that holds the key. */
INLINE __u64 rbf_groups(const struct rbf_key *key, const struct rbf_place *place)
{
	__u64 a = rbf_bits(key, 0, place), b = rbf_bits(key, 1, place), all = a & b, any = a | b;

	if (key->words > 2) {
		a = rbf_bits(key, 2, place);
		b = rbf_bits(key, 3, place);
		all &= a & b;
		any |= a | b;
	}
	if (!all || any > RBF_BITS_MASK)
		return 0;

	struct rbf_pattern pattern = rbf_pattern_of(key, place);
	__u64 bits = rbf_rotate(all, pattern.first), groups = bits;

#pragma GCC unroll 4
	for (int i = 0; i < RBF_PATTERN_BITS - 1; i++)
		groups &= rbf_rotate(bits, pattern.distances[i]);
	return groups;
}

INLINE bool rbf_holds(const struct rbf_key *key, struct rbf_place place)
{
	return rbf_groups(key, &place) >> place.group & 1;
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
INLINE int rbf_set_bits(__u64 *word, __u64 tagged_bits, const __u64 *clock, __u64 last_good)
{
	__u64 seen = READ_ONCE(*word);

	RBF_ROLLED
	for (int attempt = 0; attempt < RBF_ATTEMPTS; attempt++) {
		__u64 kept = seen & -is_less((seen ^ tagged_bits) >> RBF_WORD_BITS, 1),
		      before = seen;

		if ((kept | tagged_bits) == seen)
			return 0;
		if (READ_ONCE(*clock) > last_good)
			break;
		seen = __sync_val_compare_and_swap(word, before, kept | tagged_bits);
		if (likely(seen == before))
			return RBF_ADDED;
	}
	return RBF_LOST;
}

INLINE __u64 rbf_tagged_bits(const struct rbf_key *key, const struct rbf_place *place)
{
	struct rbf_pattern pattern = rbf_pattern_of(key, place);
	__u64 bits = 1;

#pragma GCC unroll 4
	for (int i = 0; i < RBF_PATTERN_BITS - 1; i++)
		bits |= 1ULL << pattern.distances[i];
	bits = rbf_rotate(bits, RBF_WORD_BITS - pattern.first);
	return rbf_rotate(bits, RBF_WORD_BITS - place->group) | rbf_tag(place->epoch);
}

/* Returns rbf_outcome flags. */
INLINE int rbf_insert(rbf_memory memory, const struct rbf *rbf, const struct rbf_key *key,
		      struct rbf_place place)
{
	__u64 *clock = rbf_block(memory, rbf->offset / RBF_BLOCK_WORDS);

	if (!clock)
		return RBF_LOST;

	__u64 bits = rbf_tagged_bits(key, &place), newest = READ_ONCE(*clock);
	__u64 epoch = place.epoch, last_good = epoch + key->ring_mask;

	if (newest < epoch)
		(void)__sync_val_compare_and_swap(clock, newest, epoch);

	int outcome = rbf_set_bits(rbf_word(key, 0, epoch), bits, clock, last_good);

	outcome |= rbf_set_bits(rbf_word(key, 1, epoch), bits, clock, last_good);
	if (key->words > 2) {
		outcome |= rbf_set_bits(rbf_word(key, 2, epoch), bits, clock, last_good);
		outcome |= rbf_set_bits(rbf_word(key, 3, epoch), bits, clock, last_good);
	}
	return outcome;
}

/* Walks back through a range of slots, a filter at a time. */
struct rbf_cursor {
	struct rbf_place place; /* of the slot before `base` */
	__u64 base;		/* the slot of bit 0 in the last answer */
	__u64 first;
};

INLINE struct rbf_cursor rbf_cursor_at(const struct rbf *rbf, __u64 first, __u64 last)
{
	return (struct rbf_cursor){ rbf_place_of(rbf, last), last + 1, first };
}

INLINE bool rbf_cursor_done(const struct rbf_cursor *cursor)
{
	return cursor->base <= cursor->first;
}

/* The slots of the next filter that hold the key, as bits from `cursor->base` on. */
INLINE __u64 rbf_cursor_step(const struct rbf *rbf, const struct rbf_key *key,
			     struct rbf_cursor *cursor)
{
	__u64 found = rbf_groups(key, &cursor->place) & ((2ULL << cursor->place.group) - 1);

	cursor->base -= cursor->place.group + 1;
	cursor->place = (struct rbf_place){ cursor->place.epoch - 1, rbf->groups - 1 };
	return found &
	       -1ULL << ((cursor->first - cursor->base) & -is_less(cursor->base, cursor->first));
}

/* The latest slot in the cursor's range that holds the key, or 0. No slot is 0. */
INLINE __u64 rbf_latest(const struct rbf *rbf, const struct rbf_key *key, struct rbf_cursor cursor)
{
	RBF_ROLLED
	for (int filter = 0; filter < RBF_MAX_RING && !rbf_cursor_done(&cursor); filter++) {
		__u64 found = rbf_cursor_step(rbf, key, &cursor);

		if (found)
			return cursor.base + highest_bit(found);
	}
	return 0;
}

/* The two for a key of RBF_MAX_WORDS that is not located yet, where a call may be spent. */

RBF_FUNCTION __u64 rbf_find(rbf_memory memory, const struct rbf *rbf, __u64 hash, __u64 first,
			    __u64 last)
{
	struct rbf_key key;

	if (!rbf || !rbf_locate(memory, rbf, hash, RBF_MAX_WORDS, &key))
		return 0;
	return rbf_latest(rbf, &key, rbf_cursor_at(rbf, first, last));
}

RBF_FUNCTION int rbf_add(rbf_memory memory, const struct rbf *rbf, __u64 hash, __u64 slot)
{
	struct rbf_key key;

	if (!rbf || !rbf_locate(memory, rbf, hash, RBF_MAX_WORDS, &key))
		return RBF_LOST;
	return rbf_insert(memory, rbf, &key, rbf_place_of(rbf, slot));
}
