// SPDX-License-Identifier: GPL-2.0-or-later
/* The paper's 10,000 groups in the kernel: planned, and tuned, by the copies that really leave. */
#include <math.h>

#include "loader/base/random.h"
#include "loader/mcast/switch/members.h"
#include "tests/support/paper_case.h"
#include "tests/support/sandbox.h"
#include "tests/support/testing.h"

#define SEED 1

static int enter(void **state UNUSED)
{
	sandbox_enter(PAPER_PORTS);
	return 0;
}

static double after_tuning(const char *flags, const char *key)
{
	const json_t *report = sandbox_bloomplane("mcast tune %s", flags);

	return json_number_value(json_object_get(json_object_get(report, "after"), key));
}

TEST(the_kernel_leaks_what_the_plan_predicts)
{
	static const char *const methods[] = { "optimal", "standard" };
	g_autofree struct paper_case *paper = paper_case_new(SEED);

	for (size_t i = 0; i < ARRAY_SIZE(methods); i++) {
		double predicted = paper_case_attach_planned(paper, methods[i], SEED);

		paper_case_load(paper);
		assert_float_equal(paper_case_send(paper, false) / predicted, 1, 0.1);
	}
}

TEST(tuning_learns_classes_from_addresses_that_follow_size)
{
	g_autofree struct paper_case *paper = paper_case_new(SEED);
	double planned = paper_case_attach_planned(paper, "optimal", SEED);

	paper_case_attach("--bits 8000", SEED);
	paper_case_load(paper);
	assert_true(paper_case_send(paper, false) > 0.2);
	assert_true(after_tuning("--bits 8000 --corrections 0", "classes") > 5);
	assert_true(paper_case_send(paper, false) < 1.3 * planned);
}

TEST(tuning_finds_no_classes_in_random_addresses_and_sizes_to_the_leakage_asked_for)
{
	g_autofree struct paper_case *paper = paper_case_new(SEED);

	paper_case_attach("--bits 100", SEED);
	paper_case_load(paper);
	assert_int_equal(after_tuning("--corrections 0 --dry-run", "classes"), 1);

	double foreseen = after_tuning("--leakage 2% --corrections 0 --dry-run", "false_positives");

	assert_int_equal(after_tuning("--leakage 2% --corrections 0", "false_positives"), foreseen);
	assert_float_equal(after_tuning("--corrections 0 --leakage 2% --dry-run", "leakage"), 0.018,
			   0.003);
}

static void assert_ten_times_below_standard(const struct paper_case *paper)
{
	double tuned = paper_case_send(paper, true);
	uint64_t filters, corrections;

	paper_case_memory(&filters, &corrections);
	assert_in_range(corrections, 1, filters / 4);
	assert_true(10 * tuned < paper_case_standard(paper, filters + corrections, SEED));
}

TEST(under_sampled_zipf_traffic_tuning_leaks_a_tenth_of_the_standard_filter)
{
	g_autofree struct paper_case *paper = paper_case_new(SEED);

	paper_case_attach("--bits 8000", SEED);
	paper_case_load(paper);
	paper_case_send(paper, true);
	sandbox_bloomplane("mcast tune --bits 8000");
	assert_ten_times_below_standard(paper);
}

static void churn(struct mcast_switch *sw, struct paper_case *paper, size_t count)
{
	g_autofree struct mcast_change *changes = g_new0(struct mcast_change, count);
	uint64_t seed = SEED;

	for (size_t i = 0; i < count; i++) {
		uint32_t group = random_below(&seed, PAPER_GROUPS),
			 slot = random_below(&seed, PAPER_PORTS);

		paper->members[group] ^= SLOT_BIT(slot);
		changes[i] =
			(struct mcast_change){ .group.address = paper->addresses[group],
					       .slot = slot,
					       .joins = paper->members[group] & SLOT_BIT(slot) };
	}
	assert_int_equal(mcast_change(sw, changes, count), 0);
}

TEST(the_busiest_groups_stay_exact_through_joins_and_leaves_that_overfill_the_filters)
{
	g_autofree struct paper_case *paper = paper_case_new(SEED);
	g_autoptr(McastSwitch) sw = NULL;
	size_t leaky = 0;

	paper_case_attach("--bits 8000", SEED);
	paper_case_load(paper);
	paper_case_tune_by_file(paper, "--bits 8000");
	assert_int_equal(mcast_open(ACCESS_WRITE, &sw), 0);
	churn(sw, paper, 100000);

	for (size_t i = 0; i < PAPER_GROUPS; i++) {
		uint64_t ports =
			mcast_match(sw, &(struct mcast_group){ .address = paper->addresses[i] })
				.banks[0];

		assert_int_equal(ports & paper->members[i], paper->members[i]);
		if (paper->packets[i] >= PAPER_GROUPS / 20)
			assert_int_equal(ports, paper->members[i]);
		leaky += ports != paper->members[i];
	}
	assert_true(leaky > PAPER_GROUPS / 2);
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(the_kernel_leaks_what_the_plan_predicts),
		cmocka_unit_test(tuning_learns_classes_from_addresses_that_follow_size),
		cmocka_unit_test(
			tuning_finds_no_classes_in_random_addresses_and_sizes_to_the_leakage_asked_for),
		cmocka_unit_test(
			under_sampled_zipf_traffic_tuning_leaks_a_tenth_of_the_standard_filter),
		cmocka_unit_test(
			the_busiest_groups_stay_exact_through_joins_and_leaves_that_overfill_the_filters),
	};

	return cmocka_run_group_tests(tests, enter, NULL);
}
