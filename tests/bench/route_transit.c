// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * One transit switch, from the sender's socket to the sinks, as the groups that pass it multiply:
 * `route` in TC and in XDP, against a Linux bridge that has an MDB entry for each.
 */
#include <math.h>
#include <stdio.h>
#include <sys/socket.h>

#include "include/route/route.h"
#include "loader/base/output/output.h"
#include "loader/base/random.h"
#include "loader/kernel/open.h"
#include "loader/kernel/ports.h"
#include "loader/route/encoding/search.h"
#include "loader/route/node/devmaps.h"
#include "tests/support/rounds.h"
#include "tests/support/route_graphs.h"
#include "tests/support/sandbox.h"
#include "tests/support/testbed.h"
#include "tests/support/tool.h"

#define ROUNDS 25
#define FRAMES 1024
#define WARM_FRAMES 160000
#define BURST 64
#define PLAIN_BYTES 64
#define COPIES 3
#define LINKS_ELSEWHERE 17 /* of each tree, so that filters are as full as real ones */

enum {
	BRIDGE,
	TC,
	XDP,
	CONTENDERS
};

static const char *const names[CONTENDERS] = { "bridge", "tc", "xdp" };
static struct testbed testbeds[CONTENDERS];
static struct hop hops[TESTBED_PORTS]; /* by the number of the port, less one */

static const struct column columns[] = {
	{ "ports", "PORTS", CELL_PLAIN },
	{ "groups", "GROUPS", CELL_PLAIN },
	{ "bridge", "BRIDGE", CELL_PLAIN },
	{ "tc", "TC", CELL_PLAIN },
	{ "xdp", "XDP", CELL_PLAIN },
	{ "tc_ratio", "BRIDGE/TC", CELL_PLAIN },
	{ "xdp_ratio", "BRIDGE/XDP", CELL_PLAIN },
	{},
};

static void attach(unsigned int ports)
{
	g_autoptr(GString) dot = g_string_new("graph { node [role=switch]");
	g_autoptr(Instance) instance = NULL;

	for (unsigned int n = 1; n <= ports; n++)
		g_string_append_printf(dot, " sw:p%u -- n%u:p1", n, n);
	g_string_append(dot, " }");
	testbed_enter(&testbeds[TC]);
	sandbox_attach_route(dot->str, "--hosts none --mode tc");
	testbed_enter(&testbeds[XDP]);
	sandbox_attach_route(dot->str, "--hosts none --mode xdp");
	g_assert_cmpint(instance_open(ACCESS_READ, &instance), ==, 0);

	const struct route_node *node = pins_array(&instance->pins, "route_node");

	for_each_port(port, instance->ports)
		hops[g_ascii_strtoull(port->name + 1, NULL, 10) - 1].link =
			node->ports[port->slot].link;
}

static bool take_first(struct search *search, uint32_t choice, uint32_t matches UNUSED)
{
	search_encode(search, choice, search->context);
	return true;
}

static struct route_header header_of(const struct population *population, uint32_t group)
{
	g_autoptr(GArray) members = g_array_new(FALSE, FALSE, sizeof(struct hop));
	g_autoptr(GArray) others = g_array_new(FALSE, FALSE, sizeof(struct hop));
	uint64_t wanted = population_slots(population, group), random = group;
	struct route_header header = {};

	for (unsigned int i = 0; i < population->end; i++)
		g_array_append_val(wanted & SLOT_BIT(i) ? members : others, hops[i]);
	for (int i = 0; i < LINKS_ELSEWHERE; i++)
		g_array_append_vals(members, &(struct hop){ .link.id = random_next(&random) }, 1);
	search_run(&(struct search){ ROUTE_SEEDED, ROUTE_MIN_BITS, members, others, 0, take_first,
				     &header, false });
	header.hop_limit = 4;
	header.ethertype = bpf_htons(ETH_P_IP);
	return header;
}

/* Gives its length. */
static size_t write_frame(uint8_t *frame, const struct population *population, uint32_t group,
			  int contender)
{
	group_headers(frame, PLAIN_BYTES, group);
	if (contender == BRIDGE)
		return PLAIN_BYTES;

	struct route_header header = header_of(population, group);
	size_t size = route_header_size(header.words);

	memmove(frame + ETH_HLEN + size, frame + ETH_HLEN, PLAIN_BYTES - ETH_HLEN);
	memcpy(frame + ETH_HLEN, &header, size);
	((struct ethhdr *)frame)->h_proto = bpf_htons(ROUTE_ETHERTYPE);
	return PLAIN_BYTES + size;
}

static uint64_t copies_sunk(const struct testbed *testbed)
{
	struct map sunk = { .fd = testbed->sunk, .info.value_size = sizeof(uint64_t) };
	uint64_t copies;

	map_sum_counters(&sunk, 0, &copies);
	return copies;
}

static double run_round(const struct population *population, int contender, uint64_t random)
{
	static uint8_t frames[FRAMES][PLAIN_BYTES + sizeof(struct route_header)];
	static struct mmsghdr messages[FRAMES];
	static struct iovec parts[FRAMES];
	const struct testbed *testbed = &testbeds[contender];

	for (int i = 0; i < FRAMES; i++) {
		uint32_t group = random_below(&random, population->groups);

		parts[i] = (struct iovec){ frames[i],
					   write_frame(frames[i], population, group, contender) };
		messages[i].msg_hdr = (struct msghdr){ .msg_iov = &parts[i], .msg_iovlen = 1 };
	}

	uint64_t before = copies_sunk(testbed), start = monotonic_ns();

	for (int i = 0; i < FRAMES; i += BURST)
		g_assert_cmpint(sendmmsg(testbed->sockets[0], &messages[i], BURST, 0), ==, BURST);

	double ns = (double)(monotonic_ns() - start) / FRAMES;

	g_assert_cmpuint(copies_sunk(testbed) - before, ==, FRAMES * COPIES);
	return ns;
}

/* What the daemon does each second, after enough frames for every set of ports to be seen. */
static void pool_busy_sets(const struct population *population)
{
	g_autoptr(Instance) instance = NULL;
	struct busy_sets busy = {};

	for (uint32_t round = 0; round <= MIN(population->groups, WARM_FRAMES / 8) * 8 / FRAMES;
	     round++)
		run_round(population, XDP, ~(uint64_t)round);
	testbed_enter(&testbeds[XDP]);
	g_assert_cmpint(instance_open(ACCESS_WRITE, &instance), ==, 0);
	g_assert_cmpint(devmaps_take_misses(instance, &busy), ==, 0);
	while (devmaps_are_waiting(&busy))
		g_assert_cmpint(devmaps_pool_busy(instance, &busy), ==, 0);
	g_array_unref(busy.waiting);
}

static json_t *measure(unsigned int ports, uint32_t groups)
{
	struct population population = { groups, COPIES, 1, ports, 0 };
	json_t *row = json_pack("{si si}", "ports", ports, "groups", groups);
	struct rounds ns[CONTENDERS] = {};

	pool_busy_sets(&population);
	testbed_enter(&testbeds[BRIDGE]);
	testbed_bridge(&population);
	for (int turn = 0; turn < ROUNDS * CONTENDERS; turn++)
		rounds_add(&ns[turn % CONTENDERS],
			   run_round(&population, turn % CONTENDERS, turn / CONTENDERS));

	for (int contender = 0; contender < CONTENDERS; contender++)
		json_object_set_new(row, names[contender],
				    json_integer(llround(rounds_spread(&ns[contender]).median)));
	json_object_set_new(row, "tc_ratio", spread_text(rounds_ratio(&ns[BRIDGE], &ns[TC])));
	json_object_set_new(row, "xdp_ratio", spread_text(rounds_ratio(&ns[BRIDGE], &ns[XDP])));
	return row;
}

int main(void)
{
	static const unsigned int ports[] = { 8, TESTBED_PORTS };
	static const uint32_t groups[] = { 1, 1000, 100000 };
	json_auto_t *rows = json_array();

	for (int contender = 0; contender < CONTENDERS; contender++)
		testbed_create(&testbeds[contender]);
	stay_on_cpu(0);
	for (size_t i = 0; i < ARRAY_SIZE(ports); i++) {
		attach(ports[i]);
		for (size_t j = 0; j < ARRAY_SIZE(groups); j++)
			json_array_append_new(rows, measure(ports[i], groups[j]));
	}
	printf("ns for each frame and its %d copies, sender included; ratios with their "
	       "quartiles\n",
	       COPIES);
	output_table(rows, columns);
	return 0;
}
