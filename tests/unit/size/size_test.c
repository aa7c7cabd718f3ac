// SPDX-License-Identifier: GPL-2.0-or-later
/* The sizing formulas against simulated caches and real filters. */
#include <math.h>

#include "loader/base/random.h"
#include "loader/kernel/ports.h"
#include "loader/mcast/filter/filter.h"
#include "loader/optimize/bloom.h"
#include "loader/optimize/cache.h"
#include "loader/optimize/power_law.h"
#include "tests/support/testing.h"

#define ITEMS 100
#define CAPACITY 10
#define RATE 100.0

static struct cache_item *solve(const double *rates, enum cache_policy policy)
{
	double time;

	return cache_solve(&(struct cache){ rates, ITEMS, CAPACITY, policy }, &time);
}

static double hit_ratio_of_timer(double rate, double timer, bool resets, uint64_t *seed)
{
	const int requests = 20000;
	double now = 0, expiry = 0;
	int hits = 0;

	for (int i = 0; i < requests; i++) {
		now -= log1p(-random_real(seed)) / rate;
		hits += now < expiry;
		if (resets || now >= expiry)
			expiry = now + timer;
	}
	return (double)hits / requests;
}

TEST(caches_with_either_timer_hit_as_every_policy_says_and_fill_the_capacity)
{
	g_autofree double *rates = zipf_rates(ITEMS, 0.8, RATE);
	uint64_t seed = 1;

	for (enum cache_policy policy = 0; cache_policy_names[policy]; policy++) {
		g_autofree struct cache_item *items = solve(rates, policy);
		double held = 0;

		for (size_t i = 0; i < ITEMS; i++) {
			assert_float_equal(
				hit_ratio_of_timer(rates[i], items[i].reset_timer, true, &seed),
				items[i].hit, 0.015);
			assert_float_equal(
				hit_ratio_of_timer(rates[i], items[i].nonreset_timer, false, &seed),
				items[i].hit, 0.015);
			held += items[i].hit;
		}
		assert_float_equal(held, CAPACITY, 1e-5);
	}
}

static size_t draw_item(const double *rates, uint64_t *seed)
{
	double left = RATE * random_real(seed);
	size_t item = 0;

	while (item < ITEMS - 1 && (left -= rates[item]) > 0)
		item++;
	return item;
}

/* A queue of items, the newest first. LRU moves a hit to the front, and FIFO leaves it. */
static bool request(size_t queue[CAPACITY], size_t item, enum cache_policy policy)
{
	size_t place = 0;

	while (place < CAPACITY - 1 && queue[place] != item)
		place++;

	bool hit = queue[place] == item;

	if (!hit || policy == CACHE_LRU) {
		memmove(queue + 1, queue, place * sizeof(*queue));
		queue[0] = item;
	}
	return hit;
}

TEST(real_fifo_and_lru_caches_hit_as_their_characteristic_times_say)
{
	g_autofree double *rates = zipf_rates(ITEMS, 0.8, RATE);
	uint64_t seed = 2;

	for (enum cache_policy policy = CACHE_FIFO; policy <= CACHE_LRU; policy++) {
		g_autofree struct cache_item *items = solve(rates, policy);
		size_t queue[CAPACITY] = { 0, 1, 2, 3, 4, 5, 6, 7, 8, 9 };
		double requests[ITEMS] = {}, hits[ITEMS] = {};

		for (int i = 0; i < 1000000; i++) {
			size_t item = draw_item(rates, &seed);

			requests[item]++;
			hits[item] += request(queue, item, policy);
		}
		for (size_t i = 0; i < ITEMS; i++)
			assert_float_equal(hits[i] / requests[i], items[i].hit, 0.02);
	}
}

TEST(any_skew_and_capacity_is_shared_out_whole_with_no_ratio_above_one)
{
	uint64_t seed = 3;

	for (int trial = 0; trial < 700; trial++) {
		size_t count = 1 + random_below(&seed, ITEMS);
		g_autofree double *rates = zipf_rates(count, 10 * pow(random_real(&seed), 2), RATE);
		struct cache cache = { rates, count, 1 + random_below(&seed, count),
				       trial % (CACHE_MAXMIN + 1) };
		double time, held = 0;
		g_autofree struct cache_item *items = cache_solve(&cache, &time);

		for (size_t i = 0; i < count; i++) {
			assert_true(items[i].hit >= 0 &&
				    items[i].hit <= (i ? items[i - 1].hit : 1));
			held += items[i].hit;
		}
		assert_float_equal(held, cache.capacity, 1e-4);
	}
}

TEST(the_estimates_recover_two_real_filters_with_different_hashes)
{
	struct mcast_shape shape = mcast_shape_for(100000, 3);
	g_autofree struct mcast_line *lines = g_new0(struct mcast_line, mcast_shape_lines(&shape));
	struct mcast_filter filter = { .shape = shape, .lines = lines };
	struct mcast_class class = { .hashes = 6, .satisfied = { [4] = 1, [5] = 1 } };
	double fills[2] = {}, union_fill = 0;

	for (uint64_t item = 0; item < 12000; item++)
		mcast_filter_insert(&filter, &class, hash_mix(item),
				    (item < 8000) | (item >= 5000) << 1);
	for (uint32_t row = 0; row < shape.bits; row++) {
		for_each_bit(slot, mcast_filter_row(&filter, row))
			fills[slot] += 1.0 / shape.bits;
		union_fill += (mcast_filter_row(&filter, row) != 0) / (double)shape.bits;
	}

	struct bloom_overlap overlap =
		bloom_overlap(shape.bits, (double[]){ 4, 6 }, fills, union_fill);

	assert_float_equal(overlap.items[0], 8000, 80);
	assert_float_equal(overlap.items[1], 7000, 70);
	assert_float_equal(overlap.either, 12000, 120);
	assert_float_equal(overlap.both, 3000, 120);
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(
			caches_with_either_timer_hit_as_every_policy_says_and_fill_the_capacity),
		cmocka_unit_test(real_fifo_and_lru_caches_hit_as_their_characteristic_times_say),
		cmocka_unit_test(any_skew_and_capacity_is_shared_out_whole_with_no_ratio_above_one),
		cmocka_unit_test(the_estimates_recover_two_real_filters_with_different_hashes),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
