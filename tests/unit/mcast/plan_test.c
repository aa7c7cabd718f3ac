// SPDX-License-Identifier: GPL-2.0-or-later
/* The optimizers against brute force and the paper's numbers, and the fat-tree against counting. */
#include <math.h>

#include "loader/base/random.h"
#include "loader/optimize/enumerate.h"
#include "loader/optimize/exact.h"
#include "loader/optimize/optimal.h"
#include "loader/optimize/planner.h"
#include "loader/optimize/power_law.h"
#include "tests/support/testing.h"

#define MAX_SMALL 200

#define assert_ratio(a, b, tolerance) assert_true(fabs((a) - (b)) <= (tolerance) * (b))

/* Uniform, spread over decades, equal to a neighbour, or at an end of the range. */
static double random_probability(uint64_t *seed, double neighbour)
{
	uint32_t kind = random_below(seed, 10);

	return kind < 4	  ? random_real(seed)
	       : kind < 7 ? pow(1000, -random_real(seed))
	       : kind < 9 ? neighbour
			  : random_below(seed, 2);
}

static struct port_model random_model(uint64_t *seed, struct demand *demands, size_t count,
				      unsigned int max_hashes, bool weighted)
{
	double probability = 0.5, members = 0;

	for (size_t i = 0; i < count; i++) {
		probability = random_probability(seed, probability);
		members += probability;
		demands[i] =
			demand_of_group(probability, weighted ? pow(1000, random_real(seed)) : 1);
	}
	return (struct port_model){ demands, count, 2 + floor(members * 15 * random_real(seed)),
				    max_hashes };
}

static void assert_optimal_matches(void (*enumerate)(const struct port_model *, uint8_t *),
				   const struct port_model *model, double tolerance)
{
	uint8_t ours[MAX_SMALL], theirs[MAX_SMALL];

	enumerate(model, theirs);
	assert_ratio(hashes_optimal(model, ours), model_leak(model, theirs), tolerance);
}

TEST(optimal_equals_brute_force_with_and_without_weights)
{
	struct demand demands[MAX_SMALL];
	uint64_t seed = 1;

	for (int trial = 0; trial < 1000; trial++) {
		size_t count = 1 + trial % 7;
		struct port_model model =
			random_model(&seed, demands, count,
				     1 + random_below(&seed, count <= 4 ? 16 : 6), trial & 1);

		assert_optimal_matches(hashes_naive, &model, 1e-9);
	}
}

/* With equal traffic, sorted enumeration with a slot for each group is a full search. */
TEST(optimal_equals_a_full_search_of_up_to_twenty_groups)
{
	struct demand demands[MAX_SMALL];
	uint64_t seed = 2;

	for (int trial = 0; trial < 60; trial++) {
		struct port_model model = random_model(&seed, demands, 9 + trial % 12, 8, false);

		assert_optimal_matches(hashes_sorted, &model, 1e-9);
	}
}

TEST(pricing_alone_comes_within_a_thousandth_of_a_full_search)
{
	struct demand demands[MAX_SMALL];
	uint64_t seed = 3;

	for (int trial = 0; trial < 30; trial++) {
		struct port_model model =
			random_model(&seed, demands, EXACT_MAX_DEMANDS + 1 + trial, 4, false);

		assert_optimal_matches(hashes_sorted, &model, 1e-3);
	}
}

TEST(sorted_enumeration_finds_what_naive_does)
{
	struct demand demands[MAX_SMALL];
	uint8_t sorted[MAX_SMALL], naive[MAX_SMALL];
	uint64_t seed = 4;

	for (int trial = 0; trial < 200; trial++) {
		struct port_model model =
			random_model(&seed, demands, 1 + trial % 5, 1 + trial % 7, false);

		hashes_sorted(&model, sorted);
		hashes_naive(&model, naive);
		assert_ratio(model_leak(&model, sorted), model_leak(&model, naive), 1e-9);
	}
	assert_int_equal(lround(pow(10, sorted_vectors_log10(8, 10))), 24310);
	assert_int_equal(lround(pow(10, naive_vectors_log10(8, 10))), 100000000);
}

static void assert_plan(double bits, enum plan_method method, double leakage, const char *hashes)
{
	g_autofree uint32_t *sizes = power_law_sizes(10000, -1, fat_tree_hosts(48));
	struct plan_request request = { .groups = 10000,
					.sizes = sizes,
					.fat_tree = 48,
					.bits = bits,
					.method = method,
					.slots = PAPER_SLOTS,
					.max_hashes =
						method == METHOD_SORTED ? PAPER_MAX_HASHES : 16 };
	g_autoptr(Planned) planned = planner_run(&request);
	g_autoptr(GString) chosen = g_string_new(NULL);

	for (size_t i = 0; i < planned->class_count; i++)
		g_string_append_printf(chosen, "%s%d", i ? " " : "",
				       planned->classes[i].hashes[EDGE_DOWN]);
	assert_float_equal(planned->roles[EDGE_DOWN].leakage, leakage, 0.00005);
	if (hashes)
		assert_string_equal(chosen->str, hashes);
}

TEST(the_papers_ten_thousand_groups_leak_as_recomputed)
{
	assert_plan(8000, METHOD_STANDARD, 0.2326, "5");
	assert_plan(8000, METHOD_SORTED, 0.0411, "10 10 10 10 10 9 8 7 5 3");
	assert_plan(8000, METHOD_OPTIMAL, 0.0293, NULL);
	assert_plan(6000, METHOD_STANDARD, 0.5687, "4");
	assert_plan(6000, METHOD_SORTED, 0.0979, "10 10 10 10 9 8 7 6 4 2");
	assert_plan(6000, METHOD_OPTIMAL, 0.0747, NULL);
}

/* Of 16 hosts, hosts 0 and 1 share an edge switch, and 0 to 3 a pod. */
static void count_links(uint32_t receivers, unsigned int sender, double used[TREE_ROLES])
{
	const uint32_t edge = 0x3, pod = 0xf, own = 1U << sender;

	used[EDGE_DOWN] += receivers & 1;
	used[EDGE_UP] += (own & edge && receivers & ~edge) / 2.0;
	used[AGGREGATION_DOWN] += (own & ~edge && receivers & edge) / 2.0;
	used[AGGREGATION_UP] += (own & pod && receivers & ~pod) / 4.0;
	used[CORE_DOWN] += (own & ~pod && receivers & pod) / 4.0;
}

TEST(presence_on_a_four_port_fat_tree_is_that_of_all_placements)
{
	double used[17][TREE_ROLES] = {}, placements[17] = {};

	for (uint32_t receivers = 1; receivers < 1 << 16; receivers++) {
		for (unsigned int sender = 0; sender < 16; sender++) {
			count_links(receivers, sender, used[__builtin_popcount(receivers)]);
			placements[__builtin_popcount(receivers)]++;
		}
	}
	for (uint32_t size = 1; size <= 16; size++)
		for (enum tree_role role = 0; role < TREE_ROLES; role++)
			assert_ratio(fat_tree_presence(4, role, size),
				     used[size][role] / placements[size], 1e-9);
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(optimal_equals_brute_force_with_and_without_weights),
		cmocka_unit_test(optimal_equals_a_full_search_of_up_to_twenty_groups),
		cmocka_unit_test(pricing_alone_comes_within_a_thousandth_of_a_full_search),
		cmocka_unit_test(sorted_enumeration_finds_what_naive_does),
		cmocka_unit_test(the_papers_ten_thousand_groups_leak_as_recomputed),
		cmocka_unit_test(presence_on_a_four_port_fat_tree_is_that_of_all_placements),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
