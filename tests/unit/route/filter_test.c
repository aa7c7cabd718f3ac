// SPDX-License-Identifier: GPL-2.0-or-later
/* The encodings, and the search over them. */
#include "loader/route/encoding/model.h"
#include "tests/support/testing.h"

static struct search new_search(enum route_encoding encoding, uint32_t bits)
{
	return (struct search){ .encoding = encoding,
				.bits = bits,
				.members = g_array_new(FALSE, FALSE, sizeof(struct hop)),
				.others = g_array_new(FALSE, FALSE, sizeof(struct hop)) };
}

static void free_search(struct search *search)
{
	g_array_unref(search->members);
	g_array_unref(search->others);
}

TEST(optihash_transforms_the_route_of_the_paper)
{
	static const uint32_t route[] = { 126, 9, 126, 56, 49 },
			      after[] = { 126, 191, 74, 135, 14 };
	struct route_header header;

	route_header_init(&header, ROUTE_OPTIHASH, 256, 1 << ROUTE_BETA_BITS | 2);

	struct route_code code = route_code_of(&header);

	for (size_t i = 0; i < ARRAY_SIZE(route); i++)
		route_insert(&header, &code, &(struct route_link){ .badge = route[i] },
			     i ? route[i - 1] : NO_BADGE);
	for (size_t i = 0; i < ARRAY_SIZE(after); i++)
		assert_true(route_bit(&header, after[i] - 1));
	assert_int_equal(route_ones(&header), 5);
	assert_int_equal(header.filter[30], 1);
	assert_int_equal(header.filter[31], 2);
}

TEST(a_full_filter_leaves_its_choice_alone_and_is_above_the_limit)
{
	for (uint32_t bits = ROUTE_MIN_BITS; bits <= ROUTE_MAX_BITS; bits *= 2) {
		for (uint32_t choice = 0; choice < ROUTE_CHOICES; choice += 1021) {
			struct route_header header;

			route_header_init(&header, choice % 2 ? ROUTE_OPTIHASH : ROUTE_SEEDED, bits,
					  choice);

			struct route_code code = route_code_of(&header);

			for (uint32_t bit = 0; bit < code.range; bit++)
				route_set_bit(&header, bit);
			assert_int_equal(route_choice(&header), choice);
			assert_int_equal(route_ones(&header), code.range);
			assert_true(route_most_ones(&code) < code.range);
		}
	}
}

static bool check_against_scalar(struct search *search, uint32_t choice, uint32_t matches)
{
	++*(uint32_t *)search->context;
	if (choice % 61 == 0)
		assert_int_equal(matches,
				 model_matches(search, route_code_for(search->encoding,
								      search->bits, choice)));
	return false;
}

TEST(the_vectorised_search_sees_every_choice_as_the_data_path_does)
{
	uint64_t random = 1;

	for (int encoding = 0; encoding < ROUTE_ENCODINGS; encoding++) {
		for (uint32_t bits = ROUTE_MIN_BITS; bits <= ROUTE_MAX_BITS; bits *= 2) {
			struct search search = new_search(encoding, bits);
			uint32_t seen = 0;

			model_draw(&(struct model){ bits / 6, 4, 3 }, &random, &search);
			search.bound = ANY_MATCHES;
			search.consider = check_against_scalar;
			search.context = &seen;
			search_run(&search);
			assert_int_equal(seen, encoding == ROUTE_ZFILTER ? 1 : ROUTE_CHOICES);
			free_search(&search);
		}
	}
}

TEST(stopping_early_loses_no_better_choice)
{
	uint64_t random = 2;

	for (int encoding = 0; encoding <= ROUTE_OPTIHASH; encoding++) {
		struct search search = new_search(encoding, 256);
		uint32_t fewest = ANY_MATCHES;

		model_draw(&(struct model){ 55, 5, 1 }, &random, &search);
		for (uint32_t choice = 0; choice < ROUTE_CHOICES; choice++) {
			uint32_t matches =
				model_matches(&search, route_code_for(encoding, 256, choice));

			fewest = MIN(fewest, matches);
		}
		assert_int_equal(search_fewest_matches(search), fewest);
		free_search(&search);
	}
}

TEST(every_sieve_that_this_processor_runs_counts_as_the_data_path_does)
{
	struct search search = new_search(ROUTE_SEEDED, 256);
	uint32_t matches[SIEVE_CHOICES];
	uint64_t random = 3;

	model_draw(&(struct model){ 45, 5, 2 }, &random, &search);

	struct matcher matcher = matcher_for(ROUTE_SEEDED, 256, search.members, search.others);

	for (unsigned int i = 0; (matcher.sift = sieve_at(i)); i++) {
		for (uint32_t first = 0; first < ROUTE_CHOICES; first += 7 * SIEVE_CHOICES) {
			uint32_t bound = first % 3 ? ANY_MATCHES : 8;

			assert_int_equal(matcher_count(&matcher, first, bound, matches),
					 SIEVE_CHOICES);
			for (uint32_t lane = 0; lane < SIEVE_CHOICES; lane++) {
				uint32_t exact = model_matches(
					&search, route_code_for(ROUTE_SEEDED, 256, first + lane));

				assert_in_range(matches[lane], exact > bound ? bound + 1 : exact,
						exact);
			}
		}
	}
	matcher_clear(&matcher);
	free_search(&search);
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(optihash_transforms_the_route_of_the_paper),
		cmocka_unit_test(a_full_filter_leaves_its_choice_alone_and_is_above_the_limit),
		cmocka_unit_test(the_vectorised_search_sees_every_choice_as_the_data_path_does),
		cmocka_unit_test(stopping_early_loses_no_better_choice),
		cmocka_unit_test(every_sieve_that_this_processor_runs_counts_as_the_data_path_does),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
