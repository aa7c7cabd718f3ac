// SPDX-License-Identifier: GPL-2.0-or-later
/* The refreshing Bloom filter by itself. */
#include <glib.h>

#include "include/ces/refreshing.h"
#include "loader/base/random.h"
#include "tests/support/testing.h"

#define KEY 0x1234567890abcd00
#define THREADS 4

static __u64 *memory_for(const struct rbf *rbf)
{
	return g_new0(__u64, rbf_size_in_words(rbf));
}

static struct rbf shape(int filters, int groups, int rows)
{
	struct rbf rbf = rbf_of_shape(1, filters, groups);

	rbf.rows = rows;
	return rbf;
}

static bool holds(__u64 *memory, const struct rbf *rbf, uint64_t hash, uint64_t slot)
{
	struct rbf_key key;

	return rbf_locate(memory, rbf, hash, RBF_MAX_WORDS, &key) &&
	       rbf_holds(&key, rbf_place_of(rbf, slot));
}

/* Each new slot takes a key, and the whole window is then looked through. */
static void check_window(struct rbf rbf)
{
	g_autofree __u64 *memory = memory_for(&rbf);
	uint64_t window = rbf_window_slots(&rbf), start = 1000;

	for (uint64_t now = start; now < start + 4 * window; now++) {
		assert_int_equal(rbf_add(memory, &rbf, hash_mix(now), now), RBF_ADDED);
		assert_int_equal(rbf_add(memory, &rbf, hash_mix(now), now), 0);
		for (uint64_t slot = MAX(start, now - window); slot <= now; slot++) {
			uint64_t key = hash_mix(slot);

			assert_int_equal(rbf_find(memory, &rbf, key, now - window, now), slot);
			assert_int_equal(rbf_find(memory, &rbf, key, now - window, slot - 1), 0);
			assert_int_equal(rbf_find(memory, &rbf, key, slot + 1, now), 0);
			assert_true(holds(memory, &rbf, key, slot));
			assert_false(holds(memory, &rbf, ~key, slot));
		}
	}
}

TEST(a_key_is_in_its_slot_and_no_other_for_the_whole_window)
{
	check_window(shape(3, 47, 4096));
	check_window(shape(8, 8, 4096));
}

TEST(the_edge_cases_msbf_and_mhbf_work_alike)
{
	check_window(shape(64, 1, 4096));
	check_window(shape(1, 47, 4096));
}

TEST(a_full_filter_is_empty_after_any_idle)
{
	struct rbf rbf = shape(3, 47, 32);
	uint64_t lap = 4 * 47, tag_cycle = 47ULL << (64 - RBF_WORD_BITS), random = 1;
	const uint64_t idles[] = { lap, 1000 * lap, tag_cycle - lap, 1ULL << 50 | 1 << 20 };

	for (size_t i = 0; i < ARRAY_SIZE(idles); i++) {
		g_autofree __u64 *memory = memory_for(&rbf);
		uint64_t later = lap + idles[i];

		for (int keys = 0; keys < 20000; keys++)
			rbf_add(memory, &rbf, random_next(&random), lap + keys % lap);
		assert_true(holds(memory, &rbf, KEY, lap));
		assert_int_equal(rbf_find(memory, &rbf, KEY, later, later + 140), 0);
		assert_int_equal(rbf_add(memory, &rbf, KEY, later + 5), RBF_ADDED);
		assert_int_equal(rbf_find(memory, &rbf, KEY, later, later + 140), later + 5);
	}
}

TEST(a_key_does_not_come_back_when_its_tag_does)
{
	struct rbf rbf = shape(3, 47, 32);
	g_autofree __u64 *memory = memory_for(&rbf);
	uint64_t later = 1000 + (47ULL << (64 - RBF_WORD_BITS));

	rbf_add(memory, &rbf, KEY, 1000);
	assert_int_equal(rbf_find(memory, &rbf, KEY, later - 70, later + 70), 0);
}

TEST(a_stalled_writer_clears_nothing_newer)
{
	struct rbf rbf = shape(3, 47, 32);
	g_autofree __u64 *memory = memory_for(&rbf);

	rbf_add(memory, &rbf, KEY, 1000 + 4 * 47);
	assert_int_equal(rbf_add(memory, &rbf, KEY, 1000), RBF_LOST);
	assert_true(holds(memory, &rbf, KEY, 1000 + 4 * 47));
}

static struct race {
	struct rbf rbf;
	__u64 *memory;
	int next, checked, missing;
} race;

/* A check counts only if the window has not moved past the slot meanwhile. */
static void *insert_and_check(void *unused UNUSED)
{
	for (int i; (i = g_atomic_int_add(&race.next, 1)) < 1000000;) {
		uint64_t slot = 1000 + i / 4, key = hash_mix(i);
		int outcome = rbf_add(race.memory, &race.rbf, key, slot);
		bool found = holds(race.memory, &race.rbf, key, slot);

		if (outcome & RBF_LOST || g_atomic_int_get(&race.next) - i > 8)
			continue;
		g_atomic_int_inc(&race.checked);
		g_atomic_int_add(&race.missing, !found);
	}
	return NULL;
}

TEST(threads_that_clear_and_set_the_same_words_lose_no_bit)
{
	GThread *threads[THREADS];

	race.rbf = shape(3, 1, 4);
	race.memory = memory_for(&race.rbf);
	for (int i = 0; i < THREADS; i++)
		threads[i] = g_thread_new("racer", insert_and_check, NULL);
	for (int i = 0; i < THREADS; i++)
		g_thread_join(threads[i]);
	g_free(race.memory);
	assert_true(race.checked > 100000);
	assert_int_equal(race.missing, 0);
}

TEST(highest_bit_is_right_for_every_bit)
{
	for (int bit = 0; bit < 64; bit++) {
		assert_int_equal(highest_bit(1ULL << bit), bit);
		assert_int_equal(highest_bit((2ULL << bit) - 1), bit);
	}
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(a_key_is_in_its_slot_and_no_other_for_the_whole_window),
		cmocka_unit_test(the_edge_cases_msbf_and_mhbf_work_alike),
		cmocka_unit_test(a_full_filter_is_empty_after_any_idle),
		cmocka_unit_test(a_key_does_not_come_back_when_its_tag_does),
		cmocka_unit_test(a_stalled_writer_clears_nothing_newer),
		cmocka_unit_test(threads_that_clear_and_set_the_same_words_lose_no_bit),
		cmocka_unit_test(highest_bit_is_right_for_every_bit),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
