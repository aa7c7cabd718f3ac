// SPDX-License-Identifier: GPL-2.0-or-later
/* The packed table, held against a plain array. */
#include "loader/mcast/filter/cells.h"

#include <glib.h>

#include "loader/base/random.h"
#include "tests/support/testing.h"

#define KEYS 300
#define VARIANTS 3
#define MAX_KEY_WORDS 5

static struct cells new_cells(uint32_t key_words, size_t keys)
{
	size_t capacity = cells_capacity_for(keys);

	return (struct cells){ g_new0(uint64_t, (capacity + 1) * (key_words + 1)), capacity,
			       key_words, 7 };
}

/* Long keys differ only in their first word. */
static void make_key(uint64_t *key, uint32_t words, uint64_t number, uint64_t variant)
{
	memset(key, 0, words * sizeof(*key));
	key[0] = number << 1;
	key[words - 1] |= variant << 48 | 1;
}

static void assert_holds(const struct cells *cells, uint64_t values[KEYS][VARIANTS])
{
	uint64_t key[MAX_KEY_WORDS];
	size_t count = 0;

	for (int number = 0; number < KEYS; number++) {
		uint64_t sum = 0;

		for (int variant = 0; variant < VARIANTS; variant++) {
			make_key(key, cells->key_words, number, variant);
			assert_int_equal(cells_get(cells, key), values[number][variant]);
			sum += values[number][variant];
			count += values[number][variant] != 0;
		}
		for_each_variant(cell, cells, key)
			sum -= cell_value(cells, cell);
		assert_int_equal(sum, 0);
	}
	assert_int_equal(cells_count(cells), count);
}

static void churn(struct cells *cells, uint64_t values[KEYS][VARIANTS], uint64_t *seed)
{
	uint32_t number = random_below(seed, KEYS), variant = random_below(seed, VARIANTS);
	uint64_t key[MAX_KEY_WORDS];

	if (!cells_have_room(cells, 1)) {
		struct cells fresh = new_cells(cells->key_words, cells_count(cells) + 1);

		cells_copy(&fresh, cells);
		g_free(cells->words);
		*cells = fresh;
	}
	make_key(key, cells->key_words, number, variant);
	values[number][variant] = random_below(seed, 8) ? random_next(seed) : 0;
	cells_set(cells, key, values[number][variant]);
}

TEST(a_nearly_full_table_holds_what_was_set_and_empties_completely)
{
	for (uint32_t words = 1; words <= MAX_KEY_WORDS; words += 4) {
		uint64_t values[KEYS][VARIANTS] = {}, key[MAX_KEY_WORDS], seed = words;
		struct cells cells = new_cells(words, 0);

		for (int step = 1; step <= 50000; step++) {
			churn(&cells, values, &seed);
			if (step % 500 == 0)
				assert_holds(&cells, values);
		}
		for (int i = 0; i < KEYS * VARIANTS; i++) {
			make_key(key, words, i / VARIANTS, i % VARIANTS);
			cells_set(&cells, key, 0);
		}
		assert_int_equal(cells_count(&cells), 0);
		assert_true(cells_have_room(&cells, KEYS * VARIANTS));
		g_free(cells.words);
	}
}

TEST(a_count_stops_at_zero)
{
	struct cells cells = new_cells(1, 0);
	uint64_t key = 1;

	assert_int_equal(cells_add(&cells, &key, 2), 0);
	assert_int_equal(cells_add(&cells, &key, -2), 2);
	assert_int_equal(cells_add(&cells, &key, -1), 0);
	assert_int_equal(cells_get(&cells, &key), 0);
	g_free(cells.words);
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(a_nearly_full_table_holds_what_was_set_and_empties_completely),
		cmocka_unit_test(a_count_stops_at_zero),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
