// SPDX-License-Identifier: GPL-2.0-or-later
/* Summaries, records, claims to numbers, and the filters that are made from them. */
#include "loader/base/random.h"
#include "loader/cluster/directory/columns.h"
#include "loader/cluster/directory/directory.h"
#include "tests/support/testing.h"

#define CROWD 80

static struct directory *node_at(uint32_t index)
{
	union ip_address address;

	address_set_ipv4(&address, bpf_htonl(0x0a000000 + index));
	return directory_new(&address, &(struct node_record){ .edition.token = 1000 + index,
							      .number = NO_NODE });
}

static struct cluster_node *take(struct directory *to, const struct directory *from,
				 unsigned int part, GBytes *bytes)
{
	struct cluster_node *node = directory_add(to, &from->self.address);

	assert_true(directory_take(to, node, part, g_bytes_get_data(bytes, NULL),
				   g_bytes_get_size(bytes)));
	g_bytes_unref(bytes);
	return node;
}

static struct cluster_node *tell(struct directory *to, const struct directory *from,
				 unsigned int part)
{
	return take(to, from, part, directory_encode(from, part));
}

static void change(struct directory *node, uint32_t print, bool joins)
{
	(joins ? summary_add : summary_remove)(&node->self.summary, print);
	directory_publish_joins(node, 1ULL << shard_of(print));
}

/* These pin version 1 of the protocol, which every later build must read and write. */
TEST(fingerprints_shards_and_records_keep_their_form)
{
	static const char record[] =
		"{\"version\":1,\"name\":\"n\\u001b1\",\"number\":7,\"since\":5,\"token\":\"ab\","
		"\"stamp\":3,\"shards\":\"2\",\"networks\":[{\"vni\":9,\"subnets\":[\"10.1.0.0/"
		"16\"]}],"
		"\"of a later build\":true}";
	static const uint8_t bytes[] = { [7] = 0xab, [15] = 2, 5, 0x80, 1 };
	union ip_address group, source;
	struct node_record read;
	struct shard shard;

	parse_address("", "239.1.2.3", &group);
	parse_address("", "10.0.0.1", &source);
	assert_int_equal(cluster_print(1, &group, NULL), 0x46f5ef21);
	assert_int_equal(cluster_print(1, &group, &source), 0x5148b476);

	assert_true(shard_decode(bytes, sizeof(bytes), 1, &shard));
	assert_int_equal(shard.count, 2);
	assert_memory_equal(shard.prints, ((uint32_t[]){ 0x4000005, 0x4000086 }), 8);
	assert_memory_equal(g_bytes_get_data(shard_encode(&shard, 1), NULL), bytes, sizeof(bytes));
	assert_false(shard_decode(bytes, sizeof(bytes) - 1, 1, &shard));

	assert_true(record_decode((const uint8_t *)record, strlen(record), &read));
	assert_string_equal(read.name, "n?1");
	assert_string_equal(format_prefix(&record_network(&read, 9)->subnets[0]).text,
			    "10.1.0.0/16");
}

TEST(a_fingerprint_stays_until_its_last_join_has_left)
{
	struct summary summary = {};

	assert_true(summary_add(&summary, 5));
	assert_false(summary_add(&summary, 5));
	assert_false(summary_remove(&summary, 5));
	assert_true(summary_has(&summary, 5));
	assert_true(summary_remove(&summary, 5));
	assert_false(summary_has(&summary, 5));
}

TEST(older_parts_undo_nothing_and_a_new_attach_replaces_all)
{
	struct directory *a = node_at(1), *b = node_at(2);

	change(a, 1, true);

	GBytes *old_shard = directory_encode(a, 0), *old_record = directory_encode(a, PART_RECORD);

	change(a, 1, false);
	change(a, UINT32_MAX, true);

	struct cluster_node *seen = tell(b, a, PART_RECORD);

	assert_false(node_is_complete(seen));
	tell(b, a, SUMMARY_SHARDS - 1);
	take(b, a, 0, old_shard);
	take(b, a, PART_RECORD, old_record);
	assert_true(node_is_complete(seen));
	assert_true(summary_has(&seen->summary, UINT32_MAX));
	assert_int_equal(summary_count(&seen->summary), 1);

	struct directory *again = node_at(1);

	again->self.record.edition.token++;
	tell(b, again, PART_RECORD);
	assert_int_equal(summary_count(&seen->summary), 0);
}

TEST(nodes_that_all_start_at_once_agree_on_distinct_numbers)
{
	struct directory *nodes[CROWD];
	uint64_t told[CROWD] = {};
	int news = 0;

	for (int i = 0; i < CROWD; i++) {
		nodes[i] = node_at(i);
		directory_claim(nodes[i], 0);
	}
	for (int i = 0, quiet = 0; quiet < CROWD; i = (i + 1) % CROWD, quiet++) {
		if (told[i] == nodes[i]->stamp)
			continue;
		told[i] = nodes[i]->stamp;
		quiet = -1;
		assert_true(++news < 10 * CROWD);
		for (int j = 0; j < CROWD; j++)
			if (j != i)
				directory_take_record(
					nodes[j], directory_add(nodes[j], &nodes[i]->self.address),
					&nodes[i]->self.record);
	}
	for (int i = 0; i < CROWD; i++) {
		assert_true(nodes[i]->self.number < directory_range(CROWD));
		for (int j = 0; j < CROWD; j++)
			assert_true(
				address_equal(&nodes[j]->by_number[nodes[i]->self.number]->address,
					      &nodes[i]->self.address));
	}
}

static unsigned int count_held(uint64_t *block, uint32_t number, const uint32_t *prints,
			       unsigned int count)
{
	unsigned int held = 0;

	for (unsigned int i = 0; i < count; i++)
		held += cluster_test(block, node_bit(number), 7, prints[i]) != 0;
	return held;
}

TEST(a_column_survives_growth_and_its_neighbours_rewriting)
{
	static uint32_t prints[2][256];
	static uint64_t small[1 + 4096], large[1 + 32768];
	struct summary summaries[2] = {};
	uint64_t random = 3;

	block_grow(small, block_rows_for(256), NULL);
	for (int node = 0; node < 2; node++) {
		for (int i = 0; i < 256; i++)
			summary_add(&summaries[node], prints[node][i] = random_next(&random));
		for (int index = 0; index < SUMMARY_SHARDS; index++)
			column_add(small, node, 7, &summaries[node].shards[index]);
	}
	block_grow(large, block_rows_for(2048), small);
	assert_int_equal(count_held(large, 0, prints[0], 256), 256);
	column_rewrite(large, 0, 7, &summaries[1]);
	assert_int_equal(count_held(large, 0, prints[0], 256), 0);
	assert_int_equal(count_held(large, 0, prints[1], 256), 256);
	assert_int_equal(count_held(large, 1, prints[1], 256), 256);
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(fingerprints_shards_and_records_keep_their_form),
		cmocka_unit_test(a_fingerprint_stays_until_its_last_join_has_left),
		cmocka_unit_test(older_parts_undo_nothing_and_a_new_attach_replaces_all),
		cmocka_unit_test(nodes_that_all_start_at_once_agree_on_distinct_numbers),
		cmocka_unit_test(a_column_survives_growth_and_its_neighbours_rewriting),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
