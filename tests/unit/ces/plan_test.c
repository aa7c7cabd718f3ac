// SPDX-License-Identifier: GPL-2.0-or-later
/* What the loader works out: the index, the layout, and the paper's experiment. */
#include <math.h>

#include "loader/base/random.h"
#include "loader/ces/circuit/match.h"
#include "loader/ces/paper/experiment.h"
#include "loader/ces/paper/wavelet.h"
#include "loader/ces/port/layout.h"
#include "tests/support/testing.h"

#define WORDS (CES_DEFAULT_MEMORY / sizeof(__u64))

static uint32_t near_to(uint64_t *random, uint32_t value, uint32_t max)
{
	return (value + random_below(random, 700) - 350) & max;
}

static struct ces_match random_match(uint64_t *random, bool is_ip)
{
	uint32_t first = random_below(random, is_ip ? 60000 : 1000000), length = 20 + first % 13;
	uint32_t address = random_next(random) << (32 - length) & 0xffff;
	g_autofree char *range = g_strdup_printf("%u-%u", first, first + random_below(random, 600));
	g_autofree char *prefix =
		g_strdup_printf("10.0.%u.%u/%u", address >> 8, address & 0xff, length);
	struct ces_match_form ip = { .src = prefix, .dst = prefix, .sport = range, .dport = range };
	struct ces_match match;

	assert_int_equal(ces_match_from_form(
				 is_ip ? &ip : &(struct ces_match_form){ .label = range }, &match),
			 0);
	return match;
}

TEST(the_index_never_hides_a_match)
{
	uint64_t random = 1, matched = 0, spared = 0;

	for (int round = 0; round < 300; round++) {
		g_autofree struct ces_index *index = g_new0(struct ces_index, 1);
		bool is_ip = round % 2;
		struct ces_match match = random_match(&random, is_ip);

		ces_index_add(index, &match, round % 64);
		for (int i = 0; i < 2000; i++) {
			struct ces_flow flow = { .kind = match.kind };
			uint32_t address = bpf_ntohl(match.dst.words[3]);

			flow.id = near_to(&random, match.id.last, is_ip ? 0xffff : 0xfffff);
			if (is_ip) {
				flow.id |= near_to(&random, match.sport.last, 0xffff) << 16;
				address_set_ipv4(&flow.dst,
						 bpf_htonl(near_to(&random, address, ~0U)));
				flow.src = flow.dst;
			}

			bool candidate = ces_candidates(index, &flow, 0) == 1ULL << round % 64;

			assert_true(candidate || !ces_matches(&match, &flow, 0));
			matched += ces_matches(&match, &flow, 0);
			spared += !candidate;
		}
	}
	assert_true(matched > 50000 && spared > 50000);
}

static void assert_apart(const GArray *circuits)
{
	for_each_circuit(a, circuits) {
		assert_in_range(a->offset + a->words, 1, WORDS);
		assert_int_equal(a->offset % RBF_BLOCK_WORDS, 0);
		for_each_circuit(b, circuits)
			assert_true(a == b ||
				    (a->id != b->id && (a->offset + a->words <= b->offset ||
							b->offset + b->words <= a->offset)));
	}
}

TEST(circuits_that_come_and_go_never_overlap_and_rarely_move)
{
	g_autoptr(GArray) circuits = g_array_new(FALSE, FALSE, sizeof(struct ces_circuit));
	uint64_t random = 1;
	int moves = 0;

	for (int step = 0; step < 300; step++) {
		g_autoptr(GArray) running = g_array_copy(circuits);
		struct ces_circuit added = { .match = random_match(&random, true),
					     .timing.terms.period_ns = step % 3 * NS_PER_MS };

		g_snprintf(added.name, sizeof(added.name), "c%d", step);
		if (step % 3 == 2)
			g_array_remove_index(circuits, random_below(&random, circuits->len));
		g_array_append_val(circuits, added);
		ces_layout_order(circuits, running);
		if (!ces_layout_extend(circuits, running, WORDS)) {
			ces_layout_anew(circuits, WORDS);
			moves++;
		}
		assert_apart(circuits);
	}
	assert_in_range(moves, 1, 20);
}

TEST(wavelet_traffic_has_its_total_and_is_burstier_with_more_deviation)
{
	uint64_t random = 1;
	double squares[2] = {};

	for (int trial = 0; trial < 200; trial++) {
		struct wavelet_model model = { 0.7, trial % 2 ? 0.65 : 0.1, 2, 10 };
		uint32_t counts[EXPERIMENT_SLOTS], total = 0;

		wavelet_arrivals(&model, EXPERIMENT_ARRIVALS, &random, counts, EXPERIMENT_SLOTS);
		for (int slot = 0; slot < EXPERIMENT_SLOTS; slot++) {
			total += counts[slot];
			squares[trial % 2] += pow(counts[slot] - 2048.0, 2);
		}
		assert_int_equal(total, EXPERIMENT_ARRIVALS);
	}
	assert_true(squares[1] > 4 * squares[0]);
}

/* At four times the paper's load, so that false positives are frequent enough to count. */
TEST(the_fill_the_queries_and_the_formula_agree)
{
	uint32_t counts[EXPERIMENT_SLOTS];
	uint64_t random = 1;

	for (int slot = 0; slot < EXPERIMENT_SLOTS; slot++)
		counts[slot] = 8192;
	for (unsigned int filters = 1; filters <= 64; filters *= 8) {
		struct experiment *experiment = experiment_new(filters, counts, &random);
		double formula = experiment_formula(filters, 4 * EXPERIMENT_ARRIVALS);

		assert_true(fabs(formula - 0.03493) < 0.00001);
		assert_true(fabs(experiment_false_positives(experiment) / formula - 1) < 0.02);
		assert_true(fabs(experiment_probe(experiment, 100000, &random) / formula - 1) <
			    0.07);
		experiment_free(experiment);
	}
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(the_index_never_hides_a_match),
		cmocka_unit_test(circuits_that_come_and_go_never_overlap_and_rarely_move),
		cmocka_unit_test(wavelet_traffic_has_its_total_and_is_burstier_with_more_deviation),
		cmocka_unit_test(the_fill_the_queries_and_the_formula_agree),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
