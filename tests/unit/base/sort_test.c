// SPDX-License-Identifier: GPL-2.0-or-later
#include <glib.h>

#include "loader/base/random.h"
#include "loader/base/sort.h"
#include "tests/support/testing.h"

TEST(items_come_out_in_order_and_all_there)
{
	for (uint64_t seed = 1, round = 0; round < 300; round++) {
		size_t count = random_below(&seed, 1 << round % 16);
		uint64_t mask = UINT64_MAX >> random_below(&seed, 64) << random_below(&seed, 64);
		g_autofree struct keyed *items = g_new(struct keyed, count);
		g_autofree uint64_t *keys = g_new(uint64_t, count);
		g_autofree bool *seen = g_new0(bool, count);

		for (size_t i = 0; i < count; i++) {
			keys[i] = random_next(&seed) & mask;
			items[i] = (struct keyed){ keys[i], i };
		}
		sort_keyed(items, count);
		for (size_t i = 0; i < count; i++) {
			assert_true(!i || items[i - 1].key <= items[i].key);
			assert_true(items[i].key == keys[items[i].value] && !seen[items[i].value]);
			seen[items[i].value] = true;
		}
	}
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(items_come_out_in_order_and_all_there),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
