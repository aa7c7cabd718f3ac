// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * Sets of ports. A port that forwards has a slot, and a set has a bit for each slot, in banks of
 * 64. The data path works on one bank's word at a time; route and XDP know only the first bank.
 */
#pragma once

#include "include/core/base.h"

#define BANK_SLOTS 64
#define BANK_COUNT 16
#define SLOT_COUNT 1024
#define NO_SLOT 0xffff
_Static_assert(SLOT_COUNT == BANK_COUNT * BANK_SLOTS, "slots fill the banks");

/* A slot's bank, and its bit in that bank's word. */
#define SLOT_BANK(slot) (((slot) / BANK_SLOTS) % BANK_COUNT)
#define SLOT_BIT(slot) (1ULL << ((slot) & (BANK_SLOTS - 1)))

struct port_set {
	__u64 banks[BANK_COUNT];
};

/* The slot as a set, as far as it lies in that bank. */
INLINE __u64 slot_in_bank(__u32 slot, __u32 bank)
{
	return slot / BANK_SLOTS == bank ? SLOT_BIT(slot) : 0;
}

INLINE bool port_set_has(const struct port_set *set, __u32 slot)
{
	__u64 bank = slot / BANK_SLOTS;

	/* In 64 bits, as Linux 6.1 loses the bound of a half that is spilled. */
	KEEP_BOUND(bank);
	return bank < BANK_COUNT && set->banks[bank] & SLOT_BIT(slot);
}

INLINE void port_set_add(struct port_set *set, __u32 slot)
{
	set->banks[SLOT_BANK(slot)] |= SLOT_BIT(slot);
}

INLINE void port_set_remove(struct port_set *set, __u32 slot)
{
	set->banks[SLOT_BANK(slot)] &= ~SLOT_BIT(slot);
}

/* The lowest slot of a word that is not empty. BPF has no such instruction, so it counts bits. */
INLINE __u32 lowest_slot(__u64 slots)
{
	__u64 below = (slots - 1) & ~slots;

	/* Else clang 19 makes a table lookup of this, and the verifier loses the bound. */
	KEEP_BOUND(below);
	below -= (below >> 1) & 0x5555555555555555ULL;
	below = (below & 0x3333333333333333ULL) + ((below >> 2) & 0x3333333333333333ULL);
	below = (below + (below >> 4)) & 0x0f0f0f0f0f0f0f0fULL;
	return ((below * 0x0101010101010101ULL) >> 56) & (BANK_SLOTS - 1);
}

#ifndef __bpf__

INLINE struct port_set port_set_of(__u32 slot)
{
	struct port_set set = {};

	port_set_add(&set, slot);
	return set;
}

INLINE struct port_set port_set_or(struct port_set a, struct port_set b)
{
	for (int bank = 0; bank < BANK_COUNT; bank++)
		a.banks[bank] |= b.banks[bank];
	return a;
}

INLINE struct port_set port_set_minus(struct port_set a, struct port_set b)
{
	for (int bank = 0; bank < BANK_COUNT; bank++)
		a.banks[bank] &= ~b.banks[bank];
	return a;
}

INLINE struct port_set port_set_and(struct port_set a, struct port_set b)
{
	return port_set_minus(a, port_set_minus(a, b));
}

INLINE struct port_set port_set_xor(struct port_set a, struct port_set b)
{
	return port_set_or(port_set_minus(a, b), port_set_minus(b, a));
}

INLINE struct port_set port_set_all(void)
{
	struct port_set set;

	__builtin_memset(&set, 0xff, sizeof(set));
	return set;
}

/* The lowest of its slots from `slot` up, or NO_SLOT. */
INLINE __u32 port_set_next(const struct port_set *set, __u32 slot)
{
	for (; slot < SLOT_COUNT; slot = (slot | (BANK_SLOTS - 1)) + 1) {
		__u64 rest = set->banks[SLOT_BANK(slot)] >> slot % BANK_SLOTS;

		if (rest)
			return slot + __builtin_ctzll(rest);
	}
	return NO_SLOT;
}

INLINE __u32 port_set_first(struct port_set set)
{
	return port_set_next(&set, 0);
}

/* One more than its highest slot. */
INLINE __u32 port_set_span(struct port_set set)
{
	for (int bank = BANK_COUNT - 1; bank >= 0; bank--)
		if (set.banks[bank])
			return (bank + 1) * BANK_SLOTS - __builtin_clzll(set.banks[bank]);
	return 0;
}

INLINE bool port_set_is_empty(struct port_set set)
{
	return port_set_first(set) == NO_SLOT;
}

INLINE bool port_set_equal(struct port_set a, struct port_set b)
{
	return !__builtin_memcmp(&a, &b, sizeof(a));
}

INLINE __u32 port_set_count(struct port_set set)
{
	__u32 count = 0;

	for (int bank = 0; bank < BANK_COUNT; bank++)
		count += __builtin_popcountll(set.banks[bank]);
	return count;
}

/* For a set that the programs read meanwhile: they never see half a word. */
INLINE void port_set_publish(struct port_set *live, struct port_set set)
{
	for (int bank = 0; bank < BANK_COUNT; bank++)
		__atomic_store_n(&live->banks[bank], set.banks[bank], __ATOMIC_RELEASE);
}

/* Over a copy of the set, lowest slot first. The outer loop runs once, and only holds the copy. */
#define for_each_slot(slot, set)                                                          \
	for (struct port_set slot##_set = (set), *slot##_once = &slot##_set; slot##_once; \
	     slot##_once = NULL)                                                          \
		for (__u32(slot) = port_set_next(slot##_once, 0); (slot) != NO_SLOT;      \
		     (slot) = port_set_next(slot##_once, (slot) + 1))

/* The same over one bank's word. */
#define for_each_bit(bit, word)                                         \
	for (__u64 bit##_rest = (word), (bit);                          \
	     bit##_rest && ((bit) = __builtin_ctzll(bit##_rest), true); \
	     bit##_rest &= bit##_rest - 1)

#endif
