// SPDX-License-Identifier: GPL-2.0-or-later
/* `cluster simulate`: a cluster of any size, on the directory's and the data path's own code. */
#include "loader/base/globals.h"
#include "loader/base/log.h"
#include "loader/base/output/output.h"
#include "loader/base/random.h"
#include "loader/cluster/directory/columns.h"
#include "loader/cluster/directory/directory.h"
#include "loader/cluster/directory/journey.h"
#include "loader/cluster/node/settings.h"
#include "loader/cluster/verbs/commands.h"

#define ABSENT_GROUPS 200000

static struct {
	uint64_t nodes, members, fanout, groups, joins;
} asked = { 1000, 0, CLUSTER_DEFAULT_FANOUT, 1000, 1000 };

static const struct column columns[] = {
	{ "nodes", "nodes", CELL_PLAIN },
	{ "members", "member nodes of a group", CELL_PLAIN },
	{ "wrong_deliveries", "copies missed or doubled", CELL_PLAIN },
	{ "most_copies", "most copies that a node sends", CELL_PLAIN },
	{ "depth", "most hops", CELL_PLAIN },
	{ "busiest_relay", "busiest relay, in copies a packet", CELL_PLAIN },
	{ "mean_relay", "mean relay, in copies a packet", CELL_PLAIN },
	{ "longest_trailer", "longest trailer, in bytes", CELL_PLAIN },
	{ "mean_trailer", "mean trailer, in bytes", CELL_PLAIN },
	{ "node_bytes", "one node in the directory", CELL_SIZE },
	{ "join_bytes", "sent for one more join", CELL_SIZE },
	{ "directory_bytes", "the whole directory", CELL_SIZE },
	{ "filter_bytes", "the filters on each node", CELL_SIZE },
	{ "leakage", "leakage", CELL_PERCENT },
	{},
};

/* Moves `count` items, chosen at random, to the front. */
static void draw(uint32_t *items, uint32_t size, uint32_t count, uint64_t *random)
{
	for (uint32_t i = 0; i < count; i++) {
		uint32_t other = i + random_below(random, size - i), item = items[other];

		items[other] = items[i];
		items[i] = item;
	}
}

static void simulate_trees(json_t *result, uint64_t *random)
{
	g_autofree struct cluster_view *views = g_new0(struct cluster_view, CLUSTER_MAX_NODES);
	uint32_t numbers[CLUSTER_MAX_NODES], relayed[CLUSTER_MAX_NODES] = {};
	uint32_t wrong = 0, most = 0, depth = 0, longest = 0, busiest = 0;
	uint64_t copies = 0, bytes = 0, relayed_in_all = 0;

	for (uint32_t number = 0; number < CLUSTER_MAX_NODES; number++) {
		numbers[number] = number;
		memset(&views[number].answering, 0xff, sizeof(struct node_set));
	}
	draw(numbers, directory_range(asked.nodes), asked.nodes, random);
	for (uint32_t group = 0; group < asked.groups; group++) {
		struct node_set members = {};
		struct journey journey;

		draw(numbers + 1, asked.nodes - 1, asked.members, random);
		for (uint32_t i = 1; i <= asked.members; i++)
			nodes_put(&members, numbers[i], true);
		journey_run(views, numbers[0], &members, asked.fanout, random_next(random),
			    &journey);
		for (uint32_t node = 0; node < CLUSTER_MAX_NODES; node++) {
			wrong += journey.deliveries[node] != nodes_have(&members, node);
			most = MAX(most, journey.sent[node]);
			relayed[node] += node == numbers[0] ? 0 : journey.sent[node];
			busiest = MAX(busiest, relayed[node]);
		}
		depth = MAX(depth, journey.depth);
		longest = MAX(longest, journey.longest_trailer);
		copies += journey.copies;
		relayed_in_all += journey.copies - journey.sent[numbers[0]];
		bytes += journey.trailer_bytes;
	}
	json_object_update_new(
		result,
		json_pack("{si si si sf sf si sf}", "wrong_deliveries", wrong, "most_copies", most,
			  "depth", depth, "busiest_relay", (double)busiest / asked.groups,
			  "mean_relay", (double)relayed_in_all / asked.groups / (asked.nodes - 1),
			  "longest_trailer", longest, "mean_trailer", (double)bytes / copies));
}

static uint32_t print_of(uint64_t index)
{
	const union ip_address group = { .halves = { 0x05ff, index } };

	return cluster_print(1, &group, NULL);
}

static size_t part_bytes(const struct directory *directory, unsigned int part)
{
	g_autoptr(GBytes) bytes = directory_encode(directory, part);

	return g_bytes_get_size(bytes);
}

/* One node stands for all, as each has a summary and a column of its own. */
static void simulate_directory(json_t *result, uint64_t *random)
{
	const struct node_record record = { .name = "node", .network_count = 1 };
	struct directory *directory = directory_new(&(union ip_address){}, &record);
	struct summary *summary = &directory->self.summary;
	uint32_t rows = block_rows_for(asked.joins), leaked = 0;
	g_autofree uint32_t *prints = g_new(uint32_t, asked.joins);
	g_autofree uint64_t *block = g_new0(uint64_t, 1 + rows);
	uint64_t seed = random_next(random), bytes = part_bytes(directory, PART_RECORD),
		 largest = 0;

	for (uint64_t i = 0; i < asked.joins; i++)
		prints[i] = print_of(i);
	summary_replace(summary, prints, asked.joins);
	for (unsigned int index = 0; index < SUMMARY_SHARDS; index++) {
		size_t size = summary->shards[index].count ? part_bytes(directory, index) : 0;

		bytes += size;
		largest = MAX(largest, size);
	}
	block_grow(block, rows, NULL);
	column_rewrite(block, 0, seed, summary);
	for (uint64_t i = 0; i < ABSENT_GROUPS; i++)
		leaked += cluster_test(block, 1, seed, print_of(asked.joins + 2 * i)) ||
			  cluster_test(block, 1, seed, print_of(asked.joins + 2 * i + 1));
	directory_free(directory);
	json_object_update_new(
		result,
		json_pack("{sI sI sI sI sf}", "node_bytes", bytes, "join_bytes", largest,
			  "directory_bytes", bytes * asked.nodes, "filter_bytes",
			  rows * sizeof(*block) * ((directory_range(asked.nodes) + 63) / 64),
			  "leakage", (double)leaked / ABSENT_GROUPS));
}

static void print_result(const json_t *result)
{
	output_fields(result, columns);
}

static int run_simulate(char **arguments UNUSED)
{
	uint64_t random = globals_seed();

	asked.members = asked.members ?: asked.nodes - 1;
	if (asked.members >= asked.nodes)
		return misuse("--members is %u, but one of the %u nodes is the sender's",
			      (unsigned int)asked.members, (unsigned int)asked.nodes);

	json_t *result = json_pack("{sI sI}", "nodes", asked.nodes, "members", asked.members);

	simulate_trees(result, &random);
	simulate_directory(result, &random);
	return output_result(result, print_result);
}

const struct command cluster_simulate_command = {
	.name = "simulate",
	.summary = "measure the relay trees and the directory of a cluster of any size",
	.details = "One node sends a packet to each of many groups, whose members are drawn at "
		   "random. It runs the data path's own code, and takes no privileges.",
	.flags =
		(const struct setting[]){
			SETTING_COUNT("nodes", "N", &asked.nodes, 2, CLUSTER_MAX_NODES,
				      "in the cluster (default 1000)"),
			SETTING_COUNT("members", "N", &asked.members, 1, CLUSTER_MAX_NODES,
				      "nodes that want each group (default: all the others)"),
			SETTING_COUNT("fanout", "N", &asked.fanout, 1, CLUSTER_MAX_FANOUT,
				      "as for attach (default 4)"),
			SETTING_COUNT("groups", "N", &asked.groups, 1, 100000,
				      "that are sent to (default 1000)"),
			SETTING_COUNT("joins", "N", &asked.joins, 1, 2000000,
				      "of each node (default 1000)"),
			{},
		},
	.run = run_simulate,
};
