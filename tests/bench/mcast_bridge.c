// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * Multicast through 48 veth ports, from the sender's socket to the sinks: the Linux bridge with MDB
 * entries against the TC and XDP paths, each in a namespace of its own. Each path also meets its
 * limit, and with --released the same path of another build.
 */
#include <bpf/bpf.h>
#include <glib.h>
#include <inttypes.h>
#include <linux/if_link.h>
#include <math.h>
#include <net/if.h>
#include <stdio.h>

#include "loader/base/log.h"
#include "loader/base/output/output.h"
#include "loader/kernel/object.h"
#include "tests/support/rounds.h"
#include "tests/support/sandbox.h"
#include "tests/support/testbed.h"
#include "tests/support/tool.h"

#define COPIES_PER_ROUND 6000
#define SHARED_SETS 64

enum {
	SENDER,
	BRIDGE,
	TC_LIMIT,
	XDP_LIMIT,
	TC,
	XDP,
	TC_RELEASED,
	XDP_RELEASED,
	CONTENDERS
};

static const char *const names[CONTENDERS] = { "sender", "bridge", "tc_limit",	  "xdp_limit",
					       "tc",	 "xdp",	   "tc_released", "xdp_released" };
static const char *released;
static int contenders = TC_RELEASED;
static struct testbed testbeds[CONTENDERS];
static uint64_t only_copies, only_groups, round_count = 25;

static const struct column columns[] = {
	{ "copies", "COPIES", CELL_PLAIN },
	{ "groups", "GROUPS", CELL_PLAIN },
	{ "sets", "SETS", CELL_PLAIN },
	{ "bytes", "BYTES", CELL_PLAIN },
	{ "cores", "CORES", CELL_PLAIN },
	{ "sender", "SENDER", CELL_PLAIN },
	{ "bridge", "BRIDGE", CELL_PLAIN },
	{ "tc", "TC", CELL_PLAIN },
	{ "xdp", "XDP", CELL_PLAIN },
	{ "tc_ratio", "BRIDGE/TC", CELL_PLAIN },
	{ "xdp_ratio", "BRIDGE/XDP", CELL_PLAIN },
	{ "tc_share", "LIMIT/TC", CELL_PERCENT },
	{ "xdp_share", "LIMIT/XDP", CELL_PERCENT },
	{ "tc_gain", "RELEASED/TC", CELL_PERCENT },
	{ "xdp_gain", "RELEASED/XDP", CELL_PERCENT },
	{ "leakage", "LEAKAGE", CELL_PERCENT },
	{},
};

static unsigned int port_index(unsigned int slot)
{
	g_autofree char *name = g_strdup_printf("p%u", slot + 1);

	return if_nametoindex(name);
}

/* To the ports of the first group. */
static void attach_limit(const struct population *population, bool in_xdp)
{
	g_autoptr(BpfObject) object = sandbox_open("tests/bench/mcast_limit.bpf.o");
	uint32_t limit[1 + BANK_SLOTS] = {};

	for_each_bit(slot, population_slots(population, 0))
		limit[++limit[0]] = port_index(slot);
	bpf_map__set_max_entries(bpf_object__find_map_by_name(object, "limit_ports"), limit[0]);
	bpf_map__set_initial_value(bpf_object__find_map_by_name(object, ".rodata.limit"), limit,
				   sizeof(limit));
	sandbox_load(object);
	for (uint32_t i = 0; i < limit[0]; i++)
		g_assert_no_errno(
			bpf_map_update_elem(bpf_object__find_map_fd_by_name(object, "limit_ports"),
					    &i, &limit[i + 1], BPF_ANY));

	int program = bpf_program__fd(
		bpf_object__find_program_by_name(object, in_xdp ? "limit_xdp" : "limit_tc"));

	for (unsigned int slot = 0; slot < TESTBED_SENDERS; slot++) {
		LIBBPF_OPTS(bpf_tc_hook, hook, .ifindex = port_index(slot),
			    .attach_point = BPF_TC_INGRESS);
		LIBBPF_OPTS(bpf_tc_opts, filter, .prog_fd = program, .handle = 1, .priority = 1,
			    .flags = BPF_TC_F_REPLACE);

		if (in_xdp) {
			g_assert_no_errno(
				bpf_xdp_attach(hook.ifindex, program, XDP_FLAGS_DRV_MODE, NULL));
		} else {
			sandbox_exec("tc qdisc replace dev p%u clsact", slot + 1);
			g_assert_no_errno(bpf_tc_attach(&hook, &filter));
		}
	}
}

static void configure(const struct population *population)
{
	g_autofree char *ports = port_list(TESTBED_PORTS);

	testbed_enter(&testbeds[BRIDGE]);
	testbed_bridge(population);
	for (int path = TC_LIMIT; path < contenders; path++) {
		bool in_xdp = g_str_has_prefix(names[path], "xdp");

		testbed_enter(&testbeds[path]);
		if (path < TC) {
			attach_limit(population, in_xdp);
			continue;
		}
		sandbox_use_program(path >= TC_RELEASED ? released : NULL);
		sandbox_bloomplane("mcast detach");
		sandbox_bloomplane("mcast attach %s --mode %s --groups %u", ports,
				   in_xdp ? "xdp" : "tc",
				   MAX(population->groups * population->copies / 3, 65536));
		population_load(population);
	}
}

/* The bridge must deliver exactly what is wanted, and the filters at least that. */
static double check_copies(int contender, const struct load *load, struct outcome outcome)
{
	uint64_t wanted = contender == SENDER ? 0
					      : (uint64_t)load->frames * load->senders *
							load->population->copies;

	if (outcome.copies < wanted || (contender < TC && outcome.copies > wanted))
		g_error("%s delivered %" PRIu64 " copies of %" PRIu64, names[contender],
			outcome.copies, wanted);
	return wanted ? (double)(outcome.copies - wanted) / wanted : 0;
}

static json_t *measure(const struct population *population, size_t bytes, int cores)
{
	struct load load = { population, bytes, cores * COPIES_PER_ROUND / (population->copies + 2),
			     cores };
	struct rounds ns[CONTENDERS] = {};
	double leakage = 0;

	for (uint64_t round = 0; round < round_count; round++) {
		for (int turn = 0; turn < contenders; turn++) {
			int contender = (turn + round) % contenders;
			struct outcome outcome = testbed_run(&testbeds[contender], &load, round);
			double leaked = check_copies(contender, &load, outcome);

			leakage += contender == TC ? leaked / round_count : 0;
			rounds_add(&ns[contender], outcome.ns);
		}
	}

	json_t *row = json_pack(
		"{si si si si si so so sf}", "copies", population->copies, "groups",
		population->groups, "sets", MIN(population->sets ?: UINT32_MAX, population->groups),
		"bytes", (int)bytes, "cores", cores, "tc_ratio",
		spread_text(rounds_ratio(&ns[BRIDGE], &ns[TC])), "xdp_ratio",
		spread_text(rounds_ratio(&ns[BRIDGE], &ns[XDP])), "leakage", leakage);

	for (int contender = 0; contender < contenders; contender++)
		json_object_set_new(row, names[contender],
				    json_integer(llround(rounds_spread(&ns[contender]).median)));
	for (int xdp = 0; xdp < 2; xdp++) {
		json_object_set_new(
			row, xdp ? "xdp_share" : "tc_share",
			json_real(rounds_ratio(&ns[TC_LIMIT + xdp], &ns[TC + xdp]).median));
		if (released)
			json_object_set_new(
				row, xdp ? "xdp_gain" : "tc_gain",
				json_real(rounds_ratio(&ns[TC_RELEASED + xdp], &ns[TC + xdp])
						  .median));
	}
	return row;
}

static void add_rows(json_t *rows, unsigned int copies, uint32_t groups, uint32_t sets)
{
	struct population population = { groups, copies, TESTBED_SENDERS, TESTBED_PORTS, sets };

	if ((only_copies && copies != only_copies) || (only_groups && groups != only_groups))
		return;
	configure(&population);
	json_array_append_new(rows, measure(&population, 64, 1));
	json_array_append_new(rows, measure(&population, 1400, 1));
	if (copies == 8 && groups == 1000)
		json_array_append_new(rows, measure(&population, 64, 2));
}

static int run(char **arguments UNUSED)
{
	static const unsigned int copies[] = { 1, 3, 8, 24 };
	static const uint32_t groups[] = { 1, 1000, 100000 };
	json_auto_t *rows = json_array();

	if (released)
		contenders = CONTENDERS;
	for (int contender = 0; contender < contenders; contender++)
		testbed_create(&testbeds[contender]);
	testbed_enter(&testbeds[SENDER]);
	testbed_discard();

	for (size_t i = 0; i < ARRAY_SIZE(copies); i++)
		for (size_t j = 0; j < ARRAY_SIZE(groups); j++)
			add_rows(rows, copies[i], groups[j], SHARED_SETS);
	/* More sets than the pool of devmaps holds: XDP then hands most frames to TC. */
	add_rows(rows, 3, 100000, 0);
	add_rows(rows, 8, 100000, 0);

	puts("ns for each frame, sender included; ratios with their quartiles");
	output_table(rows, columns);
	return 0;
}

static const struct command command = {
	.name = "mcast_bridge",
	.summary = "measure the switch against the Linux bridge",
	.flags =
		(const struct setting[]){
			SETTING_COUNT("copies", "N", &only_copies, 1, 24, "run only these rows"),
			SETTING_COUNT("groups", "N", &only_groups, 1, 100000,
				      "run only these rows"),
			SETTING_COUNT("rounds", "N", &round_count, 1, MAX_ROUNDS,
				      "rounds for each row (25)"),
			SETTING_TEXT("released", "PROGRAM", &released,
				     "measure this build too; see scripts/build-release"),
			{},
		},
	.run = run,
};

int main(int argc, char **argv)
{
	return tool_main(&command, argc, argv);
}
