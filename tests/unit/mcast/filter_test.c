// SPDX-License-Identifier: GPL-2.0-or-later
/* The bit-sliced filters, their counters and their classes. */
#include <glib.h>
#include <math.h>

#include "loader/base/address.h"
#include "loader/base/random.h"
#include "loader/mcast/filter/design.h"
#include "loader/mcast/filter/filter.h"
#include "tests/support/testing.h"

static struct mcast_design design;

static struct mcast_filter new_filter(uint32_t bits, uint64_t slots)
{
	struct mcast_shape shape = mcast_shape_for(bits, slots);
	size_t lines = mcast_shape_lines(&shape),
	       capacity = cells_capacity_for(bits * mcast_columns(&shape));
	struct cells tallies = { g_new0(uint64_t, 2 * (capacity + 1)), capacity, 1, bits };

	return (struct mcast_filter){ shape, g_new0(struct mcast_line, lines),
				      g_new0(struct mcast_line, lines),
				      g_memdup2(&tallies, sizeof(tallies)) };
}

static void free_filter(struct mcast_filter *filter)
{
	g_free(filter->lines);
	g_free(filter->seconds);
	g_free(filter->tallies->words);
	g_free(filter->tallies);
}

static uint64_t hash_of(uint32_t index)
{
	struct mcast_group group = {};

	address_set_ipv4(&group.address, bpf_htonl(0xef000000 + index));
	return mcast_hash(1, &group);
}

/* Filters pinned by an earlier build are only readable while these hold. */
TEST(the_hash_does_not_change)
{
	struct mcast_group ipv4 = { .vlan = 10 }, ipv6 = { .vlan = 10 };

	assert_int_equal(parse_group("239.1.2.3", &ipv4.address) |
				 parse_group("ff05::1:3", &ipv6.address),
			 0);
	assert_int_equal(mcast_hash(1, &ipv4), 0x22a15ecad75c7365);
	assert_int_equal(mcast_hash(1, &ipv6), 0xc8ed5019d7eda45);
}

TEST(rows_are_as_wide_as_the_ports_need_and_the_last_can_be_read_whole)
{
	for (uint64_t bytes = 1; bytes <= 8; bytes++) {
		for (uint32_t bits = 1; bits < 200; bits++) {
			struct mcast_shape shape =
				mcast_shape_for(bits, SLOT_BIT(8 * bytes - 1 - bits % 8));

			assert_int_equal(shape.row_bytes, bytes);
			assert_int_equal(mcast_row_of(&shape, ~0ULL), bits - 1);
			assert_in_range(mcast_shape_lines(&shape) * MCAST_LINE_BYTES -
						(bits - 1) * bytes,
					8, 71);
		}
	}
}

/* With a k of its own for every port, at every row width. */
TEST(members_always_match_and_leaving_clears_everything)
{
	for (int ports = 4; ports <= BANK_SLOTS; ports += 6) {
		uint64_t slots = ~0ULL >> (BANK_SLOTS - ports), seed = ports, members[300] = {};
		struct mcast_filter filter = new_filter(997, slots);

		for (int slot = 0; slot < ports; slot++)
			design.classes[0].port_hashes[slot] =
				1 + random_below(&seed, MCAST_MAX_HASHES);

		struct mcast_class class = mcast_design_compile(&design, 0, slots, 0);

		for (int step = 0; step < 3000; step++) {
			uint32_t group = random_below(&seed, ARRAY_SIZE(members)),
				 other = step % ARRAY_SIZE(members);
			uint64_t flipped = random_next(&seed) & slots;

			mcast_filter_insert(&filter, &class, hash_of(group),
					    flipped & ~members[group]);
			mcast_filter_remove(&filter, &class, hash_of(group),
					    flipped & members[group]);
			members[group] ^= flipped;
			assert_int_equal(members[other] & ~mcast_filter_test(&filter, &class,
									     hash_of(other)),
					 0);
		}
		for (uint32_t group = 0; group < ARRAY_SIZE(members); group++)
			mcast_filter_remove(&filter, &class, hash_of(group), members[group]);
		for (uint32_t row = 0; row < filter.shape.bits; row++)
			assert_int_equal(mcast_filter_row(&filter, row), 0);
		free_filter(&filter);
	}
}

TEST(a_bit_of_many_members_goes_with_the_last)
{
	struct mcast_filter filter = new_filter(1, 1);
	struct mcast_class class = { .hashes = 1 };

	for (int group = 0; group < 300; group++)
		mcast_filter_insert(&filter, &class, hash_of(group), 1);
	for (int group = 1; group < 300; group++)
		mcast_filter_remove(&filter, &class, hash_of(group), 1);
	assert_int_equal(mcast_filter_test(&filter, &class, hash_of(0)), 1);
	mcast_filter_remove(&filter, &class, hash_of(0), 1);
	assert_int_equal(mcast_filter_test(&filter, &class, hash_of(0)), 0);
	free_filter(&filter);
}

TEST(every_folded_slot_matches_alone_at_every_row_width_and_leaves_nothing)
{
	const struct mcast_class class = { .hashes = 5 };

	for (uint32_t columns = 8; columns <= BANK_SLOTS; columns += 8) {
		struct mcast_filter filter = new_filter(4001, SLOT_BIT(columns - 1));
		uint32_t span = MIN(mcast_shape_span(&filter.shape), SLOT_COUNT);

		for (uint32_t slot = columns; slot < span; slot++)
			mcast_filter_set_folded(&filter, &class, hash_of(slot), slot, true);
		for (uint32_t slot = columns; slot < span; slot++) {
			struct port_set ports = {};

			mcast_filter_test_folded(&filter, &class, hash_of(slot), &ports);
			assert_true(port_set_equal(ports, port_set_of(slot)));
			mcast_filter_set_folded(&filter, &class, hash_of(slot), slot, false);
		}
		for (uint32_t row = 0; row < filter.shape.bits; row++)
			assert_int_equal(mcast_filter_row(&filter, row), 0);
		free_filter(&filter);
	}
}

TEST(consecutive_addresses_give_the_false_positives_of_the_formula)
{
	struct mcast_filter filter = new_filter(80000, 1);
	struct mcast_class class = { .hashes = 5 };
	double expected = 400000 * pow(1 - exp(-5 * 10000 / 80000.0), 5);
	int false_positives = 0;

	for (int group = 0; group < 10000; group++)
		mcast_filter_insert(&filter, &class, hash_of(group), 1);
	for (int group = 10000; group < 410000; group++)
		false_positives += mcast_filter_test(&filter, &class, hash_of(group));
	assert_in_range(false_positives, 0.93 * expected, 1.07 * expected);
	free_filter(&filter);
}

TEST(the_longest_prefix_gives_the_class)
{
	static const char *const prefixes[] = { "239.1.0.0/16", "ff05::/16", "239.0.0.0/8",
						"239.1.2.0/24", "239.0.0.0/16" };
	static const char *const groups[] = { "238.1.2.3", "239.1.3.3", "ff05::1",
					      "239.2.0.0", "239.1.2.3", "239.0.9.9" };
	union ip_address address;
	struct ip_prefix prefix;

	design.prefix_count = ARRAY_SIZE(prefixes);
	for (size_t i = 0; i < ARRAY_SIZE(prefixes); i++) {
		assert_int_equal(parse_prefix("it", prefixes[i], &prefix), 0);
		design.prefixes[i] = (struct mcast_design_prefix){ .address = prefix.address,
								   .length = prefix.length,
								   .class = i + 1 };
	}
	mcast_design_finish(&design);
	for (size_t i = 0; i < ARRAY_SIZE(groups); i++) {
		assert_int_equal(parse_group(groups[i], &address), 0);
		assert_int_equal(mcast_design_class_of(&design, &address), i);
	}
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(the_hash_does_not_change),
		cmocka_unit_test(rows_are_as_wide_as_the_ports_need_and_the_last_can_be_read_whole),
		cmocka_unit_test(members_always_match_and_leaving_clears_everything),
		cmocka_unit_test(a_bit_of_many_members_goes_with_the_last),
		cmocka_unit_test(
			every_folded_slot_matches_alone_at_every_row_width_and_leaves_nothing),
		cmocka_unit_test(consecutive_addresses_give_the_false_positives_of_the_formula),
		cmocka_unit_test(the_longest_prefix_gives_the_class),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
