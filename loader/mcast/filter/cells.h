// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * A packed hash table in any memory, such as a mapped array: a change needs no system call.
 *
 * A cell is a key of some words, and one word of value. The key's last word is 0 only in a free
 * cell. Its top 16 bits are not hashed, so the variants of a key lie in one run of cells. A value
 * of 0 means that the key is not there. Every change takes effect by one store, so a table is
 * sound wherever its writer dies. One more cell follows the last, and counts those in use.
 */
#pragma once

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#define CELL_VARIANT_MASK (0xffffULL << 48)

struct cells {
	uint64_t *words;
	uint32_t capacity;
	uint32_t key_words;
	uint64_t seed;
};

static inline uint64_t *cells_at(const struct cells *cells, size_t index)
{
	return cells->words + index * (cells->key_words + 1);
}

static inline uint64_t cell_value(const struct cells *cells, const uint64_t *cell)
{
	return cell[cells->key_words];
}

/* The next cell after `cell`, or the first if that is NULL, that holds a variant of the key. */
const uint64_t *cells_next_variant(const struct cells *cells, const uint64_t *key,
				   const uint64_t *cell);

#define for_each_variant(cell, cells, key) \
	for (const uint64_t *(cell) = NULL; ((cell) = cells_next_variant(cells, key, cell));)

void cells_prefetch(const struct cells *cells, const uint64_t *key);
uint64_t cells_get(const struct cells *cells, const uint64_t *key);

/* These two need room for a key. The second stops at 0, and returns the value as it was. */
void cells_set(struct cells *cells, const uint64_t *key, uint64_t value);
uint64_t cells_add(struct cells *cells, const uint64_t *key, int64_t amount);

/* Whether it can take this many more keys. Cells of keys that have gone may be in the way. */
bool cells_have_room(const struct cells *cells, size_t keys);
size_t cells_count(const struct cells *cells);

/* A capacity that holds this many keys, and some to spare. */
size_t cells_capacity_for(size_t keys);
/* `to` is all zeros. */
void cells_copy(struct cells *to, const struct cells *from);
