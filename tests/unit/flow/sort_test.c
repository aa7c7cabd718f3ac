// SPDX-License-Identifier: GPL-2.0-or-later
/* The order of a flow list, held against its plain definition. */
#include "loader/flow/meter/sort.h"

#include "include/flow/flow.h"
#include "tests/support/testing.h"

#define FLOWS 20000

static int by_definition(const void *left, const void *right)
{
	const struct flow_record *a = *(void *const *)left, *b = *(void *const *)right;

	if (a->bytes != b->bytes)
		return a->bytes > b->bytes ? -1 : 1;
	return memcmp(&a->key, &b->key, sizeof(a->key));
}

/* With few values in each field, so that there are ties at every level. */
static struct flow_record random_flow(uint64_t number)
{
	static const uint32_t words[] = { 0, 0, 1, 0xffff, 0x10000, 0x20010db8, 0xffffffff };
	struct flow_record flow = { .key.sport = number };
	uint64_t hash = hash_mix(number);

	for (int i = 0; i < 4; i++, hash = hash_next(hash))
		flow.key.src.words[i] = bpf_htonl(words[hash_reduce(hash, ARRAY_SIZE(words))]);
	flow.bytes = 1ULL << 9 * hash_reduce(hash, 8);
	return flow;
}

TEST(flows_are_sorted_by_bytes_and_then_by_key)
{
	static struct flow_record records[FLOWS];
	g_autoptr(GPtrArray) flows = g_ptr_array_new();

	flow_sort(flows);
	for (int i = 0; i < FLOWS; i++) {
		records[i] = random_flow(i);
		g_ptr_array_add(flows, &records[i]);
	}

	g_autoptr(GPtrArray) expected = g_ptr_array_copy(flows, NULL, NULL);

	g_ptr_array_sort(expected, by_definition);
	flow_sort(flows);
	assert_memory_equal(flows->pdata, expected->pdata, FLOWS * sizeof(void *));
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(flows_are_sorted_by_bytes_and_then_by_key),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
