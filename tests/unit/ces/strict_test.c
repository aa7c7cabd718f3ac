// SPDX-License-Identifier: GPL-2.0-or-later
/* The verdicts of the paper's strict slots, on a clock that the test sets. */
#include "loader/base/random.h"
#include "loader/ces/circuit/offline.h"
#include "tests/support/ces_crowd.h"
#include "tests/support/testing.h"

#define MS NS_PER_MS
#define US NS_PER_US
#define LENGTH 200
#define PAYLOAD 158

static const uint64_t periods[] = { 125 * US, 250 * US, 1 * MS,	 1333 * US, 1500 * US, 4 * MS,
				    10 * MS,  15 * MS,	20 * MS, 30 * MS,   60 * MS,   100 * MS };

static struct ces_offline *circuit_of(uint64_t period, uint64_t tolerance)
{
	return ces_offline_new(&(struct ces_terms){
		.period_ns = period, .tolerance_ns = tolerance, .flows = 64, .strict = true });
}

static enum ces_verdict judge(struct ces_offline *circuit, int flow, uint64_t at)
{
	struct ces_packet packet = { .key = hash_mix(flow + 1),
				     .now = CES_CLOCK_START + at,
				     .length = LENGTH,
				     .payload = PAYLOAD };

	return ces_offline_judge(circuit, &packet);
}

/* Sends packets a period apart, and returns how many came before the last one without priority. */
static int packets_to_lock(struct ces_offline *circuit, uint64_t *at, uint64_t period)
{
	int unlocked = 0;

	for (int i = 1; i <= 40; i++, *at += period)
		if (judge(circuit, 0, *at) != CES_PRIORITY)
			unlocked = i;
	return unlocked;
}

TEST(every_gap_within_the_tolerance_is_on_time)
{
	uint64_t random = 1;

	for (size_t i = 0; i < ARRAY_SIZE(periods); i++) {
		for (int percent = 1; percent < 50; percent += 12) {
			uint64_t period = periods[i], tolerance = period * percent / 100, at = 0;
			g_autoptr(CesOffline) circuit = circuit_of(period, tolerance);

			assert_int_equal(judge(circuit, 0, at), CES_OFF_SLOT);
			for (int n = 0; n < 3000; n++) {
				const uint64_t offs[] = { 0, 2 * tolerance,
							  random_below(&random, 2 * tolerance) };

				at += period - tolerance + offs[random_below(&random, 3)];
				assert_int_equal(judge(circuit, 0, at), CES_PRIORITY);
			}
		}
	}
}

TEST(a_gap_outside_the_tolerance_is_not)
{
	g_autoptr(CesOffline) circuit = circuit_of(20 * MS, 5 * MS);

	judge(circuit, 0, 0);
	assert_int_equal(judge(circuit, 0, 20 * MS), CES_PRIORITY);
	assert_int_equal(judge(circuit, 0, 45400 * US), CES_OFF_SLOT);
	assert_int_equal(judge(circuit, 0, 65400 * US), CES_PRIORITY);
	assert_int_equal(judge(circuit, 0, 80 * MS), CES_TOO_SOON);
	assert_int_equal(judge(circuit, 0, 100 * MS), CES_PRIORITY);
	assert_int_equal(judge(circuit, 1, 120 * MS), CES_OFF_SLOT);
}

TEST(a_fast_flow_gets_no_more_than_its_bound)
{
	const double speeds[] = { 1.2, 1.34, 1.5, 2, 2.7, 3, 10, 97, 1000 };

	for (size_t i = 0; i < ARRAY_SIZE(speeds); i++) {
		g_autoptr(CesOffline) circuit = circuit_of(20 * MS, 5 * MS);
		int priority = 0;

		for (uint64_t at = 0; at < 6000 * MS; at += 20 * MS / speeds[i])
			priority += judge(circuit, 0, at) == CES_PRIORITY;
		assert_in_range(priority, speeds[i] >= 2 ? 200 : 0, 6000 / (20 - 5));
	}
}

TEST(a_flood_does_not_hurt_its_neighbours)
{
	g_autoptr(CesOffline) circuit = circuit_of(20 * MS, 5 * MS);

	for (uint64_t tick = 0; tick < 100000; tick++) {
		int flow = tick % 200;

		judge(circuit, 1000 + tick % 4, tick * 100 * US);
		if (flow < 60)
			assert_int_equal(judge(circuit, flow, tick * 100 * US),
					 tick < 200 ? CES_OFF_SLOT : CES_PRIORITY);
	}
}

TEST(a_packet_above_the_declared_size_gets_nothing_and_costs_no_turn)
{
	g_autoptr(CesOffline) circuit = circuit_of(20 * MS, 0);

	circuit->timing.terms.size = PAYLOAD;
	judge(circuit, 0, 0);
	circuit->timing.terms.size = PAYLOAD - 1;
	assert_int_equal(judge(circuit, 0, 19 * MS), CES_OVERSIZE);
	circuit->timing.terms.size = PAYLOAD;
	assert_int_equal(judge(circuit, 0, 20 * MS), CES_PRIORITY);
}

static void check_recovery(uint64_t period, uint64_t declared, int most_unlocked)
{
	const uint64_t pauses[] = { period,   2 * period, 5 * period + period / 3,  150 * MS,
				    300 * MS, 3000 * MS,  400ULL * 86400 * NS_PER_S };
	g_autoptr(CesOffline) circuit = circuit_of(declared, 0);
	uint64_t at = 0;

	assert_in_range(packets_to_lock(circuit, &at, period), 1, most_unlocked);
	for (size_t i = 0; i < ARRAY_SIZE(pauses); i++) {
		at += pauses[i];
		assert_in_range(packets_to_lock(circuit, &at, period), 1, most_unlocked);
	}
}

TEST(after_a_loss_or_a_silence_the_second_packet_has_priority)
{
	for (size_t i = 0; i < ARRAY_SIZE(periods); i++)
		check_recovery(periods[i], periods[i], 1);
}

TEST(with_a_learnt_period_the_fifth_has_at_the_latest)
{
	for (uint64_t period = CES_MIN_PERIOD; period < CES_MAX_LEARNT_PERIOD;
	     period += period / 37)
		check_recovery(period, 0, 4);
	for (size_t i = 0; i < ARRAY_SIZE(periods); i++)
		check_recovery(periods[i], 0, 4);
}

TEST(a_learnt_period_follows_a_change)
{
	g_autoptr(CesOffline) circuit = circuit_of(0, 0);
	const uint64_t steps[] = { 20 * MS, 60 * MS, 20 * MS, 30 * MS, 10 * MS, 20 * MS };
	uint64_t at = 0;

	for (size_t i = 0; i < ARRAY_SIZE(steps); i++)
		assert_in_range(packets_to_lock(circuit, &at, steps[i]), 0, 6);
}

TEST(one_circuit_learns_flows_of_1_and_20_ms_together)
{
	g_autoptr(CesOffline) circuit = circuit_of(0, 0);
	uint64_t random = 1;

	for (uint64_t ms = 0; ms < 2000; ms++) {
		uint64_t at = ms * MS + random_below(&random, 100 * US);

		for (int flow = 0; flow < 4; flow++)
			assert_true(judge(circuit, flow, at) == CES_PRIORITY || ms < 3);
		assert_true(judge(circuit, 100 + ms % 20, at) == CES_PRIORITY || ms < 60);
	}
}

TEST(gaps_that_alternate_are_learnt)
{
	g_autoptr(CesOffline) circuit = circuit_of(0, 0);

	for (uint64_t n = 0; n < 200; n++)
		assert_true(judge(circuit, 0, n * 20 * MS - n % 2 * 7 * MS) == CES_PRIORITY ||
			    n < 6);
}

TEST(no_period_is_learnt_outside_its_bounds)
{
	g_autoptr(CesOffline) circuit = circuit_of(0, 0);
	uint64_t at = 0;

	assert_int_equal(packets_to_lock(circuit, &at, 130 * MS), 40);
	at += NS_PER_S;
	circuit->timing.terms.min_period_ns = 10 * MS;
	assert_int_equal(packets_to_lock(circuit, &at, 5 * MS), 40);
	at += NS_PER_S;
	assert_int_equal(packets_to_lock(circuit, &at, 10 * MS), 3);
}

TEST(established_flows_keep_their_place_in_a_full_budget)
{
	g_autoptr(CesOffline) circuit = circuit_of(20 * MS, 0);
	int late_priority = 0;

	circuit->limit = 10 * LENGTH * 50;
	for (int round = 0; round < 300; round++) {
		uint64_t at = round * 20 * MS;

		/* The newcomers come first in each round, and flow 3 loses some packets. */
		for (int flow = 10; flow < 30 && round > 0; flow++)
			assert_int_equal(judge(circuit, flow, at), CES_REFUSED);
		for (int flow = 0; flow < 10; flow++)
			if (flow != 3 || round % 7 != 6)
				assert_int_equal(judge(circuit, flow, at + MS),
						 round == 0 || (flow == 3 && round % 7 == 0)
							 ? CES_OFF_SLOT
							 : CES_PRIORITY);
	}
	/* Once they end, their places go to as many others. */
	for (int round = 300; round < 400; round++)
		for (int flow = 10; flow < 30; flow++)
			late_priority += judge(circuit, flow, round * 20 * MS) == CES_PRIORITY &&
					 round >= 350;
	assert_int_equal(late_priority, 10 * 50);
}

TEST(flows_that_speed_up_stay_within_the_budget)
{
	g_autoptr(CesOffline) circuit = circuit_of(20 * MS, 0);
	uint64_t bytes = 0;

	circuit->limit = 10 * LENGTH * 50;
	for (uint64_t at = 0; at < 10 * NS_PER_S; at += 13 * MS)
		for (int flow = 0; flow < 10; flow++)
			bytes += judge(circuit, flow, at) == CES_PRIORITY ? LENGTH : 0;
	assert_in_range(bytes, circuit->limit * 9.9, circuit->limit * 10.28);
}

TEST(a_hundred_thousand_flows_fit_the_default_memory)
{
	struct crowd_result result =
		crowd_run(&(struct crowd){ 100000, 12, 8 * MS, false, 1, true });

	assert_in_range(result.bytes, 1, 7 << 20);
	assert_int_equal(result.on_time, 1100000);
	assert_int_equal(result.missed, 0);
	assert_in_range(result.passed, 0, result.off_slot / 1000);
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(every_gap_within_the_tolerance_is_on_time),
		cmocka_unit_test(a_gap_outside_the_tolerance_is_not),
		cmocka_unit_test(a_fast_flow_gets_no_more_than_its_bound),
		cmocka_unit_test(a_flood_does_not_hurt_its_neighbours),
		cmocka_unit_test(a_packet_above_the_declared_size_gets_nothing_and_costs_no_turn),
		cmocka_unit_test(after_a_loss_or_a_silence_the_second_packet_has_priority),
		cmocka_unit_test(with_a_learnt_period_the_fifth_has_at_the_latest),
		cmocka_unit_test(a_learnt_period_follows_a_change),
		cmocka_unit_test(one_circuit_learns_flows_of_1_and_20_ms_together),
		cmocka_unit_test(gaps_that_alternate_are_learnt),
		cmocka_unit_test(no_period_is_learnt_outside_its_bounds),
		cmocka_unit_test(established_flows_keep_their_place_in_a_full_budget),
		cmocka_unit_test(flows_that_speed_up_stay_within_the_budget),
		cmocka_unit_test(a_hundred_thousand_flows_fit_the_default_memory),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
