// SPDX-License-Identifier: GPL-2.0-or-later
/* The table of denials, held against the lists that it comes from. */
#include "loader/base/random.h"
#include "loader/mcast/rights/denials.h"
#include "tests/support/snoop_frames.h"
#include "tests/support/testing.h"

#define PORTS 12

static const struct denial *longest_match(const GArray *denials, const union ip_address *group)
{
	const struct denial *best = NULL;

	for (guint i = 0; i < denials->len; i++) {
		const struct denial *denial = &g_array_index(denials, struct denial, i);
		struct ip_prefix prefix = { .length = denial->key.length };

		memcpy(&prefix.address, denial->key.address, sizeof(prefix.address));
		if (prefix_contains(&prefix, group) && (!best || prefix.length > best->key.length))
			best = denial;
	}
	return best;
}

static union ip_address some_group(uint64_t *random)
{
	return address_after(address_of(random_below(random, 2) ? "239.1.0.0" : "ff05::"),
			     random_below(random, 256));
}

static void some_list(uint64_t *random, struct mcast_prefixes *prefixes)
{
	unsigned int count = random_below(random, 8);
	g_autoptr(GString) text = g_string_new(count			 ? ""
					       : random_below(random, 2) ? "all"
									 : "none");

	while (count--) {
		union ip_address group = some_group(random);
		struct ip_prefix prefix = prefix_of(&group, 128 - random_below(random, 10));

		g_string_append_printf(text, "%s,", format_prefix(&prefix).text);
	}
	assert_int_equal(mcast_prefixes_parse("list", text->str, prefixes), 0);
}

TEST(nested_prefixes_of_many_ports_give_each_its_own_answer)
{
	uint64_t random = 7;

	for (int round = 0; round < 100; round++) {
		struct mcast_rights rights[PORTS], *by_slot[SLOT_COUNT] = {};

		for (int i = 0; i < PORTS; i++) {
			some_list(&random, &rights[i].join);
			some_list(&random, &rights[i].send);
			by_slot[i * 93] = &rights[i];
		}

		g_autoptr(GArray) denials = denials_derive(by_slot);

		for (int probe = 0; probe < 200; probe++) {
			union ip_address group = some_group(&random);
			struct mcast_denials expected = {};

			for (int i = 0; i < PORTS; i++) {
				if (!mcast_prefixes_allow(&rights[i].join, &group))
					port_set_add(&expected.join, i * 93);
				if (!mcast_prefixes_allow(&rights[i].send, &group))
					port_set_add(&expected.send, i * 93);
			}
			assert_memory_equal(&longest_match(denials, &group)->ports, &expected,
					    sizeof(expected));
		}
	}
}

TEST(a_list_has_one_text_however_it_was_written)
{
	struct mcast_prefixes prefixes;

	assert_int_equal(mcast_prefixes_parse("list",
					      " FF05::/16, 239.1.0.0/16 232.0.0.0/8,,ff05::/16",
					      &prefixes),
			 0);

	g_autofree char *text = mcast_prefixes_format(&prefixes);

	assert_string_equal(text, "232.0.0.0/8,239.1.0.0/16,ff05::/16");
}

TEST(a_bad_list_changes_nothing)
{
	const char *const bad[] = { "",	    ",",	 "10.0.0.0/8",	 "224.0.0.0/3",
				    "::/0", "fe80::/10", "239.1.1.1/16", "all,239.1.0.0/16" };
	g_autoptr(GString) many = g_string_new(NULL);
	struct mcast_prefixes prefixes = {};

	for (size_t i = 0; i < ARRAY_SIZE(bad); i++)
		assert_true(mcast_prefixes_parse("list", bad[i], &prefixes) < 0);
	for (int i = 0; i <= MCAST_MAX_ALLOWED; i++)
		g_string_append_printf(many, "239.%d.0.0/16,", i);
	assert_true(mcast_prefixes_parse("list", many->str, &prefixes) < 0);
	assert_false(prefixes.limited);
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(nested_prefixes_of_many_ports_give_each_its_own_answer),
		cmocka_unit_test(a_list_has_one_text_however_it_was_written),
		cmocka_unit_test(a_bad_list_changes_nothing),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
