// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * What each engine adds to the whole path of a multicast frame when all run on the same eight
 * interfaces, and what a second core gives. Groups of 3 ports, 1,000 of them, 64-byte frames.
 */
#include <glib.h>
#include <math.h>
#include <stdio.h>

#include "loader/base/output/output.h"
#include "tests/support/rounds.h"
#include "tests/support/sandbox.h"
#include "tests/support/scratch.h"
#include "tests/support/testbed.h"

#define PORTS 8
#define ROUNDS 41
#define FRAMES 2048

static const struct population population = { 1000, 3, TESTBED_SENDERS, PORTS, 0 };

static struct mix {
	const char *name;
	const char *mode; /* NULL for the bridge */
	bool route_and_flow, ces;
	struct testbed testbed;
	struct rounds ns[TESTBED_SENDERS]; /* by the number of cores */
} mixes[] = {
	{ .name = "Linux bridge" },
	{ .name = "mcast", .mode = "tc" },
	{ .name = "mcast, route, flow", .mode = "tc", .route_and_flow = true },
	{ .name = "all four", .mode = "tc", .route_and_flow = true, .ces = true },
	{ .name = "mcast", .mode = "xdp" },
	{ .name = "mcast, route, flow", .mode = "xdp", .route_and_flow = true },
	{ .name = "all four", .mode = "xdp", .route_and_flow = true, .ces = true },
};

static const struct column columns[] = {
	{ "name", "ENGINES", CELL_PLAIN },
	{ "mode", "MODE", CELL_PLAIN },
	{ "one", "1 CORE (ns)", CELL_PLAIN },
	{ "two", "2 CORES (ns)", CELL_PLAIN },
	{ "bridge", "BRIDGE/THIS", CELL_PLAIN },
	{ "scaling", "1 CORE/2 CORES", CELL_PLAIN },
	{},
};

/* The frames come in by host ports, so route looks each one up, and leaves it to mcast. */
static void attach_route(const char *mode)
{
	g_autoptr(Scratch) topology = scratch_file("graph { sw:p9 -- far:eth0 }");

	sandbox_bloomplane(
		"route attach --topology %s --node sw --mode %s --hosts p1,p2,p3,p4,p5,p6,p7,p8",
		topology, mode);
	sandbox_bloomplane("route add 239.0.0.1 --to far");
}

static void configure(struct mix *mix)
{
	g_autofree char *ports = port_list(PORTS);

	testbed_create(&mix->testbed);
	if (!mix->mode) {
		testbed_bridge(&population);
		return;
	}
	sandbox_bloomplane("mcast attach %s --mode %s", ports, mix->mode);
	population_load(&population);
	if (mix->route_and_flow) {
		attach_route(mix->mode);
		sandbox_bloomplane("flow attach %s", ports);
	}
	if (mix->ces)
		sandbox_bloomplane("ces attach %s", ports);
	/* Every copy is a served packet. */
	for (int n = 1; mix->ces && n <= PORTS; n++)
		sandbox_bloomplane("ces add p%d --dport 5001 --period 20ms --flows 1000", n);
}

static void run_round(struct mix *mix, int round)
{
	for (int cores = 1; cores <= TESTBED_SENDERS; cores++) {
		struct outcome outcome = testbed_run(
			&mix->testbed, &(struct load){ &population, 64, FRAMES, cores }, round);

		g_assert_cmpuint(outcome.copies, ==, (uint64_t)FRAMES * cores * population.copies);
		rounds_add(&mix->ns[cores - 1], outcome.ns);
	}
}

int main(void)
{
	json_auto_t *rows = json_array();

	for (size_t i = 0; i < ARRAY_SIZE(mixes); i++)
		configure(&mixes[i]);
	for (int round = 0; round < ROUNDS; round++)
		for (size_t i = 0; i < ARRAY_SIZE(mixes); i++)
			run_round(&mixes[(i + round) % ARRAY_SIZE(mixes)], round);

	for (const struct mix *mix = mixes; mix < mixes + ARRAY_SIZE(mixes); mix++)
		json_array_append_new(
			rows,
			json_pack("{ss ss? sI sI so so}", "name", mix->name, "mode", mix->mode,
				  "one", llround(rounds_spread(&mix->ns[0]).median), "two",
				  llround(rounds_spread(&mix->ns[1]).median), "bridge",
				  spread_text(rounds_ratio(&mixes[0].ns[0], &mix->ns[0])),
				  "scaling", spread_text(rounds_ratio(&mix->ns[0], &mix->ns[1]))));
	output_table(rows, columns);
	return 0;
}
