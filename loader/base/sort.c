// SPDX-License-Identifier: GPL-2.0-or-later
#include "loader/base/sort.h"

#include <stdbool.h>

#define DIGIT_BITS 8
#define BUCKETS (1 << DIGIT_BITS)
#define FEW_ITEMS 48

static void sort_few(struct keyed *items, size_t count)
{
	for (size_t i = 1; i < count; i++) {
		struct keyed item = items[i];
		size_t at = i;

		for (; at && items[at - 1].key > item.key; at--)
			items[at] = items[at - 1];
		items[at] = item;
	}
}

/* Swaps each item into the part for its digit, and gives where each part ends. */
static void distribute(struct keyed *items, size_t count, unsigned int shift, size_t ends[BUCKETS])
{
	size_t next[BUCKETS], left = count;

	for (size_t i = 0; i < count; i++)
		ends[(uint8_t)(items[i].key >> shift)]++;
	for (size_t digit = 0, start = 0; digit < BUCKETS; digit++) {
		next[digit] = start;
		ends[digit] = start += ends[digit];
	}
	/* What a swap brings in waits for the next round, so that no load waits for another. */
	while (left) {
		for (size_t digit = 0; digit < BUCKETS; digit++) {
			for (size_t i = next[digit]; i < ends[digit]; i++, left--) {
				struct keyed item = items[i];
				size_t place = next[(uint8_t)(item.key >> shift)]++;

				items[i] = items[place];
				items[place] = item;
			}
		}
	}
}

void sort_keyed(struct keyed *items, size_t count)
{
	if (count <= FEW_ITEMS) {
		sort_few(items, count);
		return;
	}

	uint64_t differing = 0;
	bool is_sorted = true;

	for (size_t i = 1; i < count; i++) {
		differing |= items[i].key ^ items[0].key;
		is_sorted &= items[i - 1].key <= items[i].key;
	}
	if (is_sorted)
		return;

	unsigned int width = 64 - __builtin_clzll(differing);
	size_t ends[BUCKETS] = {};

	distribute(items, count, width > DIGIT_BITS ? width - DIGIT_BITS : 0, ends);
	for (size_t digit = 0, start = 0; digit < BUCKETS; start = ends[digit++])
		sort_keyed(items + start, ends[digit] - start);
}
