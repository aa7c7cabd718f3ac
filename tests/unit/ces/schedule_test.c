// SPDX-License-Identifier: GPL-2.0-or-later
/* The verdicts by schedule, on a clock that the test sets. */
#include "loader/base/random.h"
#include "loader/ces/circuit/advice.h"
#include "loader/ces/circuit/offline.h"
#include "tests/support/ces_crowd.h"
#include "tests/support/testing.h"

#define MS NS_PER_MS
#define US NS_PER_US
#define HEADERS 42
#define SIZE 172
#define CALL_RATE ((SIZE + HEADERS) * 50ULL)
#define CIRCUIT(...) ces_offline_new(&(struct ces_terms){ __VA_ARGS__ })

static const uint64_t periods[] = { 125 * US, 1 * MS,	1333 * US, 20 * MS,  100 * MS,
				    125 * MS, 700 * MS, 2000 * MS, 4000 * MS };
static struct ces_packet judged;

static enum ces_verdict judge_sized(struct ces_offline *circuit, uint64_t flow, uint64_t at,
				    uint32_t payload)
{
	judged = (struct ces_packet){ .key = hash_mix(flow + 1),
				      .now = CES_CLOCK_START + at,
				      .length = HEADERS + payload,
				      .payload = payload };
	return ces_offline_judge(circuit, &judged);
}

static bool served(struct ces_offline *circuit, uint64_t flow, uint64_t at)
{
	return judge_sized(circuit, flow, at, SIZE) == CES_PRIORITY;
}

/* Sends packets a period apart, and returns how many had no priority. */
static int missed_of(struct ces_offline *circuit, int count, uint64_t *at, uint64_t period)
{
	int missed = 0;

	for (int i = 0; i < count; i++, *at += period)
		missed += !served(circuit, 0, *at);
	return missed;
}

TEST(a_flow_may_catch_up_as_far_as_it_has_fallen_behind)
{
	for (size_t i = 0; i < ARRAY_SIZE(periods); i++) {
		uint64_t period = periods[i], at = period / 3;
		g_autoptr(CesOffline) circuit = CIRCUIT(.period_ns = period, .burst = 1);

		for (uint32_t late = 1;
		     late <= circuit->timing.schedule.behind && period < NS_PER_S; late++) {
			assert_int_equal(missed_of(circuit, 300, &at, period), 0);
			at += late * period;
			assert_int_equal(missed_of(circuit, late + 1, &at, 0), 0);
			assert_int_equal(judge_sized(circuit, 0, at, SIZE), CES_TOO_SOON);
			at += period;
		}
		assert_int_equal(missed_of(circuit, 300, &at, period), 0);
	}
}

TEST(a_burst_is_as_long_as_declared_and_punctuality_earns_no_more)
{
	for (int burst = 1; burst <= CES_MAX_BURST; burst *= 4) {
		g_autoptr(CesOffline) circuit = CIRCUIT(.period_ns = MS, .burst = burst);
		uint64_t at = 0;

		assert_int_equal(missed_of(circuit, 5000, &at, MS), 0);
		assert_int_equal(missed_of(circuit, burst, &at, 0), 0);
		assert_in_range(missed_of(circuit, 200, &at, 0), 200 - burst / CES_SLACK - 1, 200);
	}
}

/* Any sender that is never early by more than the tolerance, nor late by more than the catch-up. */
TEST(a_flow_that_keeps_its_contract_never_misses_and_so_is_never_reordered)
{
	uint64_t random = 1;

	for (int trial = 0; trial < 400; trial++) {
		uint64_t period = periods[trial % 6],
			 burst = 1 + random_below(&random, MIN(40, 3 * NS_PER_S / period));
		g_autoptr(CesOffline) circuit =
			CIRCUIT(.period_ns = period, .burst = burst, .size = SIZE);
		uint64_t reach = (circuit->timing.schedule.behind - 1) * period;
		uint64_t start = NS_PER_S + random_below(&random, NS_PER_S), at = start;

		circuit->limit = (SIZE + HEADERS) * NS_PER_S / period;
		for (uint64_t n = 0; n < 1000; n++) {
			uint64_t due = start + n / burst * burst * period;
			uint64_t late =
				random_below(&random, random_below(&random, 20) ? period : reach);

			at = n ? MAX(at, due + late - period * 2 / 5) : start;
			/* It may lose packets on the way here. */
			if (burst * period < 100 * MS && n && !random_below(&random, 50))
				continue;
			if (!served(circuit, trial, at))
				fail_msg("trial %d: packet %d has verdict %d", trial, (int)n,
					 judged.verdict);
		}
	}
}

TEST(a_pause_of_any_length_costs_nothing)
{
	for (size_t i = 0; i < 2 * ARRAY_SIZE(periods); i++) {
		uint64_t period = periods[i / 2], at = 0;
		g_autoptr(CesOffline) circuit = CIRCUIT(.period_ns = i % 2 ? period : 0);

		for (uint64_t pause = period / 3; pause < 400ULL * 86400 * NS_PER_S;
		     pause *= 2, at += pause)
			assert_int_equal(missed_of(circuit, 50, &at, period), 0);
	}
}

TEST(a_clock_that_runs_fast_is_forgiven)
{
	g_autoptr(CesOffline) circuit = CIRCUIT(.period_ns = 20 * MS, .burst = 1);
	uint64_t at = 0;

	assert_int_equal(missed_of(circuit, 100000, &at, 20 * MS - 20 * US), 0);
}

TEST(a_flood_of_one_flow_gets_its_declared_rate)
{
	const double speeds[] = { 1.1, 1.5, 2, 10, 1000 };
	const uint32_t payloads[] = { SIZE, SIZE / 2, 20 };

	for (size_t i = 0; i < ARRAY_SIZE(speeds) * ARRAY_SIZE(payloads); i++) {
		g_autoptr(CesOffline) circuit =
			CIRCUIT(.period_ns = 20 * MS, .burst = 32, .size = SIZE);
		uint32_t payload = payloads[i % 3];
		uint64_t bytes = 0;

		for (uint64_t at = 0; at < 20 * NS_PER_S; at += 20 * MS / speeds[i / 3])
			bytes += judge_sized(circuit, 0, at, payload) == CES_PRIORITY
					 ? judged.length
					 : 0;
		assert_in_range(bytes, 1000 * (HEADERS + payload),
				1033 * (HEADERS + SIZE) * 33 / 32);
	}
}

/* Ten calls, which send four packets at a time, and from 100 ms on a flood of 10,000 a second. */
static uint64_t flooded_bytes(struct ces_offline *circuit, uint64_t flood_flows, uint64_t lifetime)
{
	uint64_t bytes = 0;

	for (uint64_t tick = 0; tick < 200000; tick++) {
		uint64_t at = tick * 100 * US,
			 flow = 100 + tick % flood_flows + at / lifetime * flood_flows;

		if (at >= 100 * MS && served(circuit, flow, at))
			bytes += judged.length;
		for (int n = 0; n < 4 && tick % 80 == 0; n++)
			assert_true(served(circuit, tick / 80 % 10, at));
	}
	return bytes;
}

TEST(a_flood_of_many_flows_gets_what_is_declared_and_takes_nothing_from_the_calls)
{
	for (uint64_t flows = 3; flows < 1000000; flows *= 7) {
		for (uint64_t lifetime = 100 * MS; lifetime < 100 * NS_PER_S; lifetime *= 5) {
			g_autoptr(CesOffline) declared =
				CIRCUIT(.period_ns = 20 * MS, .size = SIZE, .flows = 12);
			g_autoptr(CesOffline) open = CIRCUIT(.period_ns = 20 * MS, .size = SIZE);

			/* Two places are free, and first packets get the rate of two flows. */
			assert_in_range(flooded_bytes(declared, flows, lifetime), 1,
					20.5 * 4 * CALL_RATE);
			open->limit = 30 * CALL_RATE;
			assert_in_range(flooded_bytes(open, flows, lifetime), 1,
					20.5 * 20 * CALL_RATE);
		}
	}
}

TEST(a_first_packet_is_not_refused_for_the_burst_of_another_flow)
{
	for (uint64_t start = 0; start < 600 * MS; start += 25 * MS) {
		g_autoptr(CesOffline) circuit =
			CIRCUIT(.period_ns = 20 * MS, .burst = 50, .size = SIZE);

		circuit->limit = 3 * CALL_RATE;
		for (int n = 0; n < 50; n++)
			assert_true(served(circuit, 1, 0));
		assert_int_equal(missed_of(circuit, 100, &(uint64_t){ start }, 20 * MS), 0);
	}
}

TEST(first_packets_beside_bursts_take_only_what_is_not_booked)
{
	for (uint64_t spare = 0; spare <= 2; spare++) {
		g_autoptr(CesOffline) circuit =
			CIRCUIT(.period_ns = 20 * MS, .burst = 25, .size = SIZE, .flows = 40);
		uint64_t sprayed = 0;

		circuit->limit = (2 + spare) * CALL_RATE;
		for (uint64_t ms = 0; ms < 20000; ms++) {
			for (int n = 0; n < 2 * 25 && ms % 500 == 0; n++)
				assert_true(served(circuit, n % 2, ms * MS));
			sprayed += served(circuit, 100 + ms, ms * MS);
		}
		assert_in_range(sprayed, spare * 900, spare * 1000 + 20);
	}
}

TEST(packets_that_never_repeat_take_no_place_and_the_rate_of_one_flow)
{
	g_autoptr(CesOffline) circuit = CIRCUIT(.period_ns = 20 * MS, .size = SIZE);
	int sprayed = 0, missed = 0;

	circuit->limit = 2 * CALL_RATE;
	for (uint64_t tick = 0; tick < 100000; tick++) {
		sprayed += served(circuit, 100 + tick, tick * 100 * US);
		if (tick > 50000 && tick % 200 == 0)
			missed += !served(circuit, 0, tick * 100 * US);
	}
	assert_in_range(sprayed, 1, 500 + 3 + CES_SPARE_WELCOMES);
	assert_in_range(missed, 0, 1);
}

TEST(flows_of_any_period_hold_their_place_and_give_it_up)
{
	for (size_t i = 0; i < ARRAY_SIZE(periods); i++) {
		uint64_t period = periods[i], rounds = 20 * NS_PER_S / period;
		g_autoptr(CesOffline) circuit = CIRCUIT(.period_ns = period, .size = SIZE);
		bool moved_in = false;

		circuit->limit = (SIZE + HEADERS) * NS_PER_S / period * 3 / 2;
		for (uint64_t n = 0; n < 2 * rounds; n++) {
			assert_true(n >= rounds || served(circuit, 0, n * period));
			moved_in = served(circuit, 1, n * period);
			assert_true(n == 0 || n >= rounds || judged.verdict == CES_REFUSED);
		}
		assert_true(moved_in);
	}
}

TEST(a_period_is_learnt_with_no_packet_missed)
{
	for (uint64_t period = CES_MIN_PERIOD; period < 60 * MS; period += period / 13) {
		for (uint64_t swing = 0; swing < period / 2; swing += period * 7 / 20) {
			g_autoptr(CesOffline) circuit = CIRCUIT();
			uint64_t count = 6 * NS_PER_S / period;

			for (uint64_t n = 0; n < count; n++)
				if (!served(circuit, period, n * period - n % 2 * swing))
					fail_msg("packet %d of %d ns missed", (int)n, (int)period);
			assert_in_range(judged.period_ns, period * 2 / 5, period + period / 16);
		}
	}
}

TEST(a_learnt_period_follows_a_change_and_keeps_above_the_least)
{
	g_autoptr(CesOffline) circuit = CIRCUIT(.min_period_ns = 10 * MS);
	const uint64_t steps[] = { 20 * MS, 60 * MS, 20 * MS, 40 * MS, 10 * MS };
	uint64_t at = 0;

	for (size_t i = 0; i < ARRAY_SIZE(steps); i++) {
		assert_int_equal(missed_of(circuit, 10 * NS_PER_S / steps[i], &at, steps[i]), 0);
		assert_in_range(judged.period_ns, steps[i] * 6 / 10, steps[i]);
	}
	assert_in_range(missed_of(circuit, 10000, &at, MS), 8930, 10000);
}

TEST(a_learnt_flow_cannot_speed_up_into_the_budget_of_others)
{
	g_autoptr(CesOffline) circuit = CIRCUIT(.size = SIZE);

	circuit->limit = 4 * CALL_RATE;
	for (uint64_t ms = 0; ms < 10000; ms++) {
		assert_true(ms % 20 || served(circuit, 0, ms * MS));
		if (ms % 20 == 0 || ms > 1000)
			served(circuit, 1, ms * MS);
	}
	assert_int_equal(judge_sized(circuit, 1, 10000 * MS, SIZE) |
				 judge_sized(circuit, 1, 10000 * MS, SIZE),
			 CES_REFUSED);
}

TEST(the_advice_serves_the_flow_that_it_is_for)
{
	uint64_t random = 1;

	for (int trial = 0; trial < 300; trial++) {
		uint64_t period = 150 * US << trial % 14,
			 train = 1 + random_below(&random, MAX(50 * MS / period, 1));
		g_autoptr(GArray) sample = g_array_new(FALSE, FALSE, sizeof(uint64_t));
		struct ces_terms terms;

		period += random_below(&random, period);
		for (uint64_t n = 0, at = 0; n < 3000; n++) {
			at = MAX(at, n / train * train * period +
					     random_below(&random, period * (trial % 3) + 1));
			g_array_append_vals(sample, &(uint64_t){ ces_sampled(at, 100 + n % 9) }, 1);
		}
		assert_true(ces_advise(sample, &terms));
		assert_in_range(terms.period_ns, period * 0.96, period * 1.02);
		assert_in_range(terms.burst, 1, train + 8);
		assert_int_equal(terms.size, 108);

		g_autoptr(CesOffline) circuit = ces_offline_new(&terms);

		for (guint n = trial % 7; n < sample->len; n++)
			assert_int_equal(judge_sized(circuit, trial,
						     g_array_index(sample, uint64_t, n) >>
							     CES_SAMPLE_SIZE_BITS,
						     108),
					 CES_PRIORITY);
	}
}

TEST(a_hundred_thousand_calls_fit_the_default_memory)
{
	struct crowd_result result =
		crowd_run(&(struct crowd){ 100000, 30, 8 * MS, false, 1, false });

	assert_in_range(result.bytes, 1, 7 << 20);
	assert_int_equal(result.on_time, 3000000);
	assert_in_range(result.missed, 0, result.on_time / 100000);
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(a_flow_may_catch_up_as_far_as_it_has_fallen_behind),
		cmocka_unit_test(a_burst_is_as_long_as_declared_and_punctuality_earns_no_more),
		cmocka_unit_test(
			a_flow_that_keeps_its_contract_never_misses_and_so_is_never_reordered),
		cmocka_unit_test(a_pause_of_any_length_costs_nothing),
		cmocka_unit_test(a_clock_that_runs_fast_is_forgiven),
		cmocka_unit_test(a_flood_of_one_flow_gets_its_declared_rate),
		cmocka_unit_test(
			a_flood_of_many_flows_gets_what_is_declared_and_takes_nothing_from_the_calls),
		cmocka_unit_test(a_first_packet_is_not_refused_for_the_burst_of_another_flow),
		cmocka_unit_test(first_packets_beside_bursts_take_only_what_is_not_booked),
		cmocka_unit_test(packets_that_never_repeat_take_no_place_and_the_rate_of_one_flow),
		cmocka_unit_test(flows_of_any_period_hold_their_place_and_give_it_up),
		cmocka_unit_test(a_period_is_learnt_with_no_packet_missed),
		cmocka_unit_test(a_learnt_period_follows_a_change_and_keeps_above_the_least),
		cmocka_unit_test(a_learnt_flow_cannot_speed_up_into_the_budget_of_others),
		cmocka_unit_test(the_advice_serves_the_flow_that_it_is_for),
		cmocka_unit_test(a_hundred_thousand_calls_fit_the_default_memory),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
