// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * Groups of 3 ports among 48: the time to load them, the memory, the leakage of every group, and
 * the port decision for a random group against an exact BPF hash map.
 */
#include <stdio.h>

#include "loader/base/address.h"
#include "loader/base/log.h"
#include "loader/base/output/output.h"
#include "loader/kernel/programs.h"
#include "loader/mcast/switch/health.h"
#include "tests/support/groups.h"
#include "tests/support/rounds.h"
#include "tests/support/sandbox.h"
#include "tests/support/scratch.h"
#include "tests/support/tool.h"

#define PORTS 48
#define ROUNDS 15
#define DECISIONS 1000000

enum {
	NOTHING,
	FILTERS,
	EXACT,
	METHODS
};

static uint64_t only_groups;
static const char *const method_names[METHODS] = { "nothing", "filters", "exact" };

struct bench_state {
	__u64 random, ports;
	__u32 groups;
};

static const struct column filter_columns[] = {
	{ "groups", "GROUPS", CELL_PLAIN },
	{ "step", "AFTER", CELL_PLAIN },
	{ "step_s", "SECONDS", CELL_PLAIN },
	{ "fast", "FAST PATH", CELL_SIZE },
	{ "slow", "SLOW PATH", CELL_SIZE },
	{ "exact_bytes", "HASH MAP", CELL_SIZE },
	{ "missed", "FALSE NEGATIVES", CELL_PLAIN },
	{ "leakage", "LEAKAGE", CELL_PERCENT },
	{},
};

static const struct column speed_columns[] = {
	{ "groups", "GROUPS", CELL_PLAIN },
	{ "step", "AFTER", CELL_PLAIN },
	{ "nothing", "EMPTY (ns)", CELL_PLAIN },
	{ "filters", "FILTERS (ns)", CELL_PLAIN },
	{ "exact", "HASH MAP (ns)", CELL_PLAIN },
	{ "ratio", "TIMES FASTER (QUARTILES)", CELL_PLAIN },
	{},
};

static struct mcast_group group_at(uint32_t index)
{
	struct mcast_group group = {};

	address_set_ipv4(&group.address, group_address(index));
	return group;
}

static void measure_filters(const struct population *population, json_t *row)
{
	g_autoptr(McastSwitch) sw = NULL;
	uint64_t missed = 0, leaked = 0, fast, slow;

	g_assert_cmpint(mcast_open(ACCESS_READ, &sw), ==, 0);
	for (uint32_t index = 0; index < population->groups; index++) {
		struct mcast_group group = group_at(index);
		uint64_t members = population_slots(population, index),
			 matched = mcast_match(sw, &group).banks[0];

		missed += __builtin_popcountll(members & ~matched);
		leaked += __builtin_popcountll(matched & ~members);
	}
	mcast_memory(sw, &fast, &slow);
	json_object_update_new(row,
			       json_pack("{sI sI sI sf}", "fast", (json_int_t)fast, "slow",
					 (json_int_t)slow, "missed", (json_int_t)missed, "leakage",
					 (double)leaked / population->groups / population->copies));
}

static struct bpf_object *load_programs(const struct population *population, json_t *row)
{
	struct bpf_object *object = sandbox_open("tests/bench/mcast_decision.bpf.o");
	struct bpf_map *exact = bpf_object__find_map_by_name(object, "bench_exact");

	bpf_map__set_max_entries(exact, population->groups);
	sandbox_load(object);
	for (uint32_t index = 0; index < population->groups; index++) {
		struct mcast_group group = group_at(index);
		uint64_t members = population_slots(population, index);

		g_assert_no_errno(
			bpf_map_update_elem(bpf_map__fd(exact), &group, &members, BPF_ANY));
	}
	g_assert_no_errno(bpf_map_update_elem(
		bpf_object__find_map_fd_by_name(object, "bench_state"), &(uint32_t){ 0 },
		&(struct bench_state){ .groups = population->groups }, BPF_ANY));
	json_object_set_new(row, "exact_bytes",
			    json_integer(map_memory(&(struct map){ .fd = bpf_map__fd(exact) })));
	return object;
}

static double time_method(struct bpf_object *object, int method)
{
	uint8_t frame[64] = {};
	LIBBPF_OPTS(bpf_test_run_opts, options, .data_in = frame, .data_size_in = sizeof(frame),
		    .repeat = DECISIONS);

	g_assert_no_errno(bpf_prog_test_run_opts(
		bpf_program__fd(bpf_object__find_program_by_name(object, method_names[method])),
		&options));
	g_assert_cmpint(options.retval, ==, XDP_PASS);
	return options.duration;
}

static void measure_speed(struct bpf_object *object, json_t *row)
{
	struct rounds ns[METHODS] = {};

	for (int round = 0; round < ROUNDS; round++)
		for (int method = 0; method < METHODS; method++)
			rounds_add(&ns[method], time_method(object, method));
	for (int method = 0; method < METHODS; method++)
		json_object_set_new(row, method_names[method],
				    json_real(rounds_spread(&ns[method]).median));
	json_object_set_new(row, "ratio", spread_text(rounds_ratio(&ns[EXACT], &ns[FILTERS])));
}

/* With enough busy groups for the largest table of corrections that tune takes by default. */
static double time_tuning(void)
{
	g_autoptr(GString) text = g_string_new(NULL);

	for (uint32_t rank = 1; rank <= MCAST_SAMPLED_GROUPS; rank++) {
		struct mcast_group group = group_at(rank);

		g_string_append_printf(text, "%s,%g\n", format_address(&group.address).text,
				       1.0 / rank);
	}

	g_autoptr(Scratch) traffic = scratch_file(text->str);
	uint64_t start = monotonic_ns();

	sandbox_bloomplane("mcast tune --traffic %s", traffic);
	return (double)(monotonic_ns() - start) / NS_PER_S;
}

static json_t *measure_after(const struct population *population, const char *step, double seconds)
{
	json_t *row = json_pack("{si ss sf}", "groups", population->groups, "step", step, "step_s",
				seconds);
	g_autoptr(BpfObject) object = load_programs(population, row);

	measure_filters(population, row);
	measure_speed(object, row);
	return row;
}

static void measure(uint32_t groups, json_t *rows)
{
	struct population population = { .groups = groups, .copies = 3, .end = PORTS };
	g_autofree char *ports = port_list(PORTS);

	sandbox_bloomplane("mcast attach %s --groups %u", ports, groups);
	json_array_append_new(rows,
			      measure_after(&population, "load", population_load(&population)));
	json_array_append_new(rows, measure_after(&population, "tune", time_tuning()));
	sandbox_bloomplane("mcast detach");
}

static int run(char **arguments UNUSED)
{
	json_auto_t *rows = json_array();

	sandbox_enter(PORTS);
	stay_on_cpu(0);
	if (!only_groups)
		measure(10000, rows);
	measure(only_groups ?: 1000000, rows);
	output_table(rows, filter_columns);
	putchar('\n');
	output_table(rows, speed_columns);
	return 0;
}

static const struct command command = {
	.name = "mcast_decision",
	.summary = "measure the filters against an exact hash map",
	.flags = (const struct setting[]){ SETTING_COUNT("groups", "N", &only_groups,
							 MCAST_SAMPLED_GROUPS + 1, MCAST_MAX_GROUPS,
							 "in place of 10,000 and a million"),
					   {} },
	.run = run,
};

int main(int argc, char **argv)
{
	return tool_main(&command, argc, argv);
}
