// SPDX-License-Identifier: GPL-2.0-or-later
/* The relay tree's promises, over seeded random clusters. */
#include <glib.h>

#include "loader/base/random.h"
#include "loader/cluster/directory/journey.h"
#include "tests/support/testing.h"

static struct cluster_view views[CLUSTER_MAX_NODES];

static struct node_set random_set(uint64_t *random, double share)
{
	struct node_set set = {};

	for (uint32_t node = 0; node < CLUSTER_MAX_NODES; node++)
		nodes_put(&set, node, random_real(random) < share);
	return set;
}

static void assert_one_copy_each(const struct journey *journey, const struct node_set *members)
{
	for (uint32_t node = 0; node < CLUSTER_MAX_NODES; node++)
		assert_int_equal(journey->deliveries[node], nodes_have(members, node));
	assert_true(journey->longest_trailer <= journey->room);
}

TEST(a_list_reads_back_and_takes_a_word_for_each_32_nodes_in_use)
{
	struct node_set set = {}, read;
	struct cluster_trailer trailer;

	nodes_put(&set, 0, true);
	nodes_put(&set, 31, true);
	nodes_put(&set, 1022, true);
	cluster_write_list(&trailer, &set);
	assert_int_equal(cluster_trailer_size(&trailer), 28);
	assert_memory_equal(&trailer.present, "\x80\0\0\x01\x80\0\0\x01\x40\0\0\0", 12);
	cluster_read_list(&trailer, &read);
	assert_memory_equal(&set, &read, sizeof(set));
}

TEST(where_all_answer_no_node_sends_more_than_its_fanout)
{
	uint64_t random = 1;

	memset(views, 0, sizeof(views));
	for (uint32_t node = 0; node < CLUSTER_MAX_NODES; node++)
		memset(&views[node].answering, 0xff, sizeof(struct node_set));
	for (int round = 0; round < 300; round++) {
		struct node_set members = random_set(&random, 1.0 / (1 << round % 10));
		uint32_t fanout = 2 + random_below(&random, 8), depth = 0;
		uint32_t origin = random_below(&random, CLUSTER_MAX_NODES);
		struct journey journey;

		nodes_put(&members, origin, false);
		journey_run(views, origin, &members, fanout, random_next(&random), &journey);
		assert_one_copy_each(&journey, &members);
		for (uint32_t node = 0; node < CLUSTER_MAX_NODES; node++)
			assert_true(journey.sent[node] <= fanout);
		for (int reached = 0; reached < nodes_count(&members); depth++)
			reached = (reached + 1) * fanout;
		assert_int_equal(journey.depth, depth);
	}
}

TEST(whatever_each_node_believes_every_member_gets_one_copy)
{
	uint64_t random = 2, returned = 0;

	for (int round = 0; round < 40; round++) {
		for (uint32_t node = 0; node < CLUSTER_MAX_NODES; node++)
			for (int block = 0; block < NODE_BLOCKS; block++) {
				uint64_t some = random_next(&random),
					 few = some & random_next(&random);

				views[node].answering.blocks[block] =
					round % 4 ? some : few & few >> 1;
				views[node].down.blocks[block] = node ? random_next(&random) : 0;
				views[node].leaving.blocks[block] = node ? few << 1 : 0;
			}

		struct node_set members = random_set(&random, 1.0 / (1 + round % 7));
		struct journey journey;

		nodes_put(&members, 0, false);
		journey_run(views, 0, &members, 1 + round % 5, random_next(&random), &journey);
		assert_one_copy_each(&journey, &members);
		assert_int_equal(journey.copies, nodes_count(&members) + journey.returned);
		returned += journey.returned;
	}
	assert_true(returned > 1000);
}

TEST(the_origin_leaves_out_a_node_that_is_down_or_leaving)
{
	struct node_set members = { .blocks = { 0x1e } }, served = { .blocks = { 0x12 } };
	struct journey journey;

	memset(views, 0, sizeof(views));
	nodes_put(&views[0].down, 2, true);
	nodes_put(&views[0].leaving, 3, true);
	journey_run(views, 0, &members, 4, 0, &journey);
	assert_one_copy_each(&journey, &served);
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(a_list_reads_back_and_takes_a_word_for_each_32_nodes_in_use),
		cmocka_unit_test(where_all_answer_no_node_sends_more_than_its_fanout),
		cmocka_unit_test(whatever_each_node_believes_every_member_gets_one_copy),
		cmocka_unit_test(the_origin_leaves_out_a_node_that_is_down_or_leaving),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
