// SPDX-License-Identifier: GPL-2.0-or-later
/* Values, addresses and VLAN lists as text. */
#include "loader/base/address.h"
#include "loader/base/random.h"
#include "loader/mcast/switch/vlans.h"
#include "tests/support/testing.h"

#include <glib.h>

typedef int parser(const char *what, const char *text, uint64_t min, uint64_t max, uint64_t *value);

static uint64_t parsed(parser *parse, const char *text)
{
	uint64_t value = 0;

	assert_int_equal(parse("it", text, 0, UINT64_MAX, &value), 0);
	return value;
}

TEST(units_scale_in_any_case)
{
	assert_int_equal(parsed(parse_duration, "125us"), 125000);
	assert_int_equal(parsed(parse_duration, "0.2 S"), 200000000);
	assert_int_equal(parsed(parse_duration, "0"), 0);
	assert_int_equal(parsed(parse_rate, "10Mbit"), 10000000);
	assert_int_equal(parsed(parse_size, "8mib"), 8388608);
	assert_int_equal(parsed(parse_count, "010"), 10);
	assert_int_equal(parsed(parse_count, "1.0E+01"), 10);
	assert_int_equal(parsed(parse_count, "0x88d8"), 35032);
}

TEST(bad_values_are_refused_and_quoted)
{
	static const char *const bad[] = { "",	    "ms",	  "-1ms", "nans", "infs",
					   "1e30s", "20 parsecs", "1,5s", "0x" };
	uint64_t value;
	double real;

	for (size_t i = 0; i < ARRAY_SIZE(bad); i++) {
		assert_int_equal(parse_duration("it", bad[i], 0, UINT64_MAX, &value), MISUSED);
		assert_int_equal(parse_count("it", bad[i], 0, UINT64_MAX, &value), MISUSED);
		assert_int_equal(parse_real("it", bad[i], -1e9, 1e9, &real), MISUSED);
	}
	assert_int_equal(parse_count("it", "1.5", 0, UINT64_MAX, &value), MISUSED);
	assert_int_equal(parse_count("it", "10.000", 0, UINT64_MAX, &value), MISUSED);
	g_free(log_take_error());
	assert_int_equal(parse_duration("--period", "20", 0, UINT64_MAX, &value), MISUSED);

	g_autofree char *message = log_take_error();

	assert_non_null(strstr(message, "--period is '20'"));
}

TEST(durations_and_rates_parse_back_exactly)
{
	uint64_t seed = 1;

	for (int i = 0; i < 2000; i++) {
		uint64_t value = random_below(&seed, 100000);

		for (int zeros = random_below(&seed, 10); zeros; zeros--)
			value *= 10;
		assert_int_equal(parsed(parse_duration, format_duration(value).text), value);
		assert_int_equal(parsed(parse_rate, format_rate(value).text), value);
	}
}

TEST(prefixes_hold_their_addresses_and_no_others)
{
	union ip_address inside, outside, ipv6;
	struct ip_prefix prefix;

	assert_int_equal(parse_prefix("it", "239.1.128.0/17", &prefix), 0);
	assert_string_equal(format_prefix(&prefix).text, "239.1.128.0/17");
	assert_int_equal(parse_group("239.1.255.1", &inside) |
				 parse_group("239.1.127.1", &outside) |
				 parse_group("FF05::1", &ipv6),
			 0);
	assert_true(prefix_contains(&prefix, &inside));
	assert_false(prefix_contains(&prefix, &outside));
	assert_false(prefix_contains(&prefix, &ipv6));
	assert_int_equal(parse_prefix("it", "239.1.128.1/17", &prefix), MISUSED);
	assert_int_equal(parse_prefix("it", "239.0.0.0/33", &prefix), MISUSED);
}

TEST(vlan_lists_come_back_in_their_shortest_form)
{
	struct mcast_port_setup setup = {};

	assert_int_equal(mcast_parse_vlans("it", "4094, 0,63-64,65,7", &setup), 0);

	g_autofree char *text = mcast_format_vlans(&setup);

	assert_string_equal(text, "0,7,63-65,4094");
	assert_int_equal(mcast_parse_vlans("it", "9-8", &setup), MISUSED);
	assert_int_equal(mcast_parse_vlans("it", "", &setup), MISUSED);
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(units_scale_in_any_case),
		cmocka_unit_test(bad_values_are_refused_and_quoted),
		cmocka_unit_test(durations_and_rates_parse_back_exactly),
		cmocka_unit_test(prefixes_hold_their_addresses_and_no_others),
		cmocka_unit_test(vlan_lists_come_back_in_their_shortest_form),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
