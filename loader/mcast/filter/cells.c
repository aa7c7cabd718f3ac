// SPDX-License-Identifier: GPL-2.0-or-later
#include "loader/mcast/filter/cells.h"

#include <string.h>

#include "include/core/hash.h"

/* Runs grow with the square of 1 / (1 - load), but are read in order, four cells to a line. */
#define USUAL_LOAD 0.8
#define HIGHEST_LOAD 0.88
#define LEAST_CAPACITY 1023

static uint64_t *last_word(const struct cells *cells, const uint64_t *cell)
{
	return (uint64_t *)cell + cells->key_words - 1;
}

static uint64_t *used(const struct cells *cells)
{
	return cells_at(cells, cells->capacity) + cells->key_words;
}

static uint64_t *home(const struct cells *cells, const uint64_t *key)
{
	uint64_t hash = hash_add(cells->seed, *last_word(cells, key) & ~CELL_VARIANT_MASK);

	for (uint32_t i = 0; i + 1 < cells->key_words; i++)
		hash = hash_add(hash, key[i]);
	return cells_at(cells, hash_reduce(hash, cells->capacity));
}

static uint64_t *after(const struct cells *cells, const uint64_t *cell)
{
	uint64_t *next = (uint64_t *)cell + cells->key_words + 1;

	return next == cells_at(cells, cells->capacity) ? cells->words : next;
}

static uint64_t *before(const struct cells *cells, uint64_t *cell)
{
	return (cell == cells->words ? cells_at(cells, cells->capacity) : cell) -
	       (cells->key_words + 1);
}

static inline bool holds(const struct cells *cells, const uint64_t *cell, const uint64_t *key,
			 uint64_t ignored)
{
	if ((*last_word(cells, cell) ^ *last_word(cells, key)) & ~ignored ||
	    !cell_value(cells, cell))
		return false;
	return cells->key_words == 1 || !memcmp(cell, key, (cells->key_words - 1) * sizeof(*key));
}

const uint64_t *cells_next_variant(const struct cells *cells, const uint64_t *key,
				   const uint64_t *cell)
{
	for (cell = cell ? after(cells, cell) : home(cells, key); *last_word(cells, cell);
	     cell = after(cells, cell))
		if (holds(cells, cell, key, CELL_VARIANT_MASK))
			return cell;
	return NULL;
}

void cells_prefetch(const struct cells *cells, const uint64_t *key)
{
	const char *start = (const char *)home(cells, key);

	for (int line = 0; line < 3; line++)
		__builtin_prefetch(start + 64 * line);
}

/* The key's cell, or else the first on its way that has no value. */
static uint64_t *find(const struct cells *cells, const uint64_t *key)
{
	uint64_t *cell = home(cells, key), *spare = NULL;

	for (; *last_word(cells, cell); cell = after(cells, cell)) {
		if (holds(cells, cell, key, 0))
			return cell;
		if (!spare && !cell_value(cells, cell))
			spare = cell;
	}
	return spare ?: cell;
}

uint64_t cells_get(const struct cells *cells, const uint64_t *key)
{
	return cell_value(cells, find(cells, key));
}

/* A cell with no value keeps its run together, until it is the run's last. */
static void trim_run(struct cells *cells, uint64_t *cell)
{
	while (*last_word(cells, cell) && !cell_value(cells, cell) &&
	       !*last_word(cells, after(cells, cell))) {
		WRITE_ONCE(*last_word(cells, cell), 0);
		--*used(cells);
		cell = before(cells, cell);
	}
}

static void store(struct cells *cells, uint64_t *cell, const uint64_t *key, uint64_t value)
{
	if (value && !cell_value(cells, cell)) {
		*used(cells) += !*last_word(cells, cell);
		for (uint32_t i = 0; i < cells->key_words; i++)
			WRITE_ONCE(cell[i], key[i]);
	}
	__atomic_store_n(cell + cells->key_words, value, __ATOMIC_RELEASE);
	if (!value)
		trim_run(cells, cell);
}

void cells_set(struct cells *cells, const uint64_t *key, uint64_t value)
{
	store(cells, find(cells, key), key, value);
}

uint64_t cells_add(struct cells *cells, const uint64_t *key, int64_t amount)
{
	uint64_t *cell = find(cells, key), value = cell_value(cells, cell);

	store(cells, cell, key, amount < 0 && !value ? 0 : value + amount);
	return value;
}

bool cells_have_room(const struct cells *cells, size_t keys)
{
	return *used(cells) + keys <= HIGHEST_LOAD * cells->capacity;
}

size_t cells_count(const struct cells *cells)
{
	size_t count = 0;

	for (size_t i = 0; i < cells->capacity; i++)
		count += cell_value(cells, cells_at(cells, i)) != 0;
	return count;
}

size_t cells_capacity_for(size_t keys)
{
	size_t capacity = keys / USUAL_LOAD;

	return capacity > LEAST_CAPACITY ? capacity : LEAST_CAPACITY;
}

/* Cells lie in the order of their hashes at any capacity, so both tables are walked in order. */
void cells_copy(struct cells *to, const struct cells *from)
{
	for (size_t i = 0; i < from->capacity; i++) {
		const uint64_t *cell = cells_at(from, i);

		if (cell_value(from, cell))
			cells_set(to, cell, cell_value(from, cell));
	}
}
