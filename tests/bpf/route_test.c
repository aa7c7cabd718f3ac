// SPDX-License-Identifier: GPL-2.0-or-later
/* The programs of one switch, frame by frame. */
#include <linux/pkt_cls.h>

#include "loader/base/random.h"
#include "loader/kernel/fanout.h"
#include "loader/kernel/open.h"
#include "loader/route/node/view.h"
#include "tests/support/hex.h"
#include "tests/support/route_graphs.h"
#include "tests/support/sandbox.h"
#include "tests/support/testing.h"

#define PORTS 12
#define TOPOLOGY                                                                     \
	"graph { host [role=host]; node [role=switch]; sw:p1 -- a:x; sw:p2 -- b:x; " \
	"sw:p3 -- c:x; sw:p4 -- d:x; sw:p5 -- host:x; sw:p7 -- e:x; sw:p8 -- f:x; "  \
	"sw:p9 -- g:x; sw:p10 -- h:x; sw:p11 -- i:x; sw:p12 -- j:x }"
#define HOST_PORT "p6"
#define HOST_INDEX 5

#define MACS "01005e010203 020000000001"
#define PACKET "4500001c 00000000 0111 0000 c6120001 ef010203 1389 1389 0008 0000"
#define ONES "ffffffffffffffff ffffffffffffffff ffffffffffffffff ffffffffffffffff"
#define ZEROS "0000000000000000 0000000000000000 0000000000000000 0000000000000000"
#define REPORT_REST ZEROS ZEROS ZEROS ZEROS ZEROS ZEROS ZEROS ZEROS ZEROS
#define FRAME(fixed, rest) MACS "88b5" fixed rest

static const struct fixture {
	const char *port, *frame, *counter;
} fixtures[] = {
	{ "p1", FRAME("01 00 04 ff ffff 0800", ONES PACKET), "overfull" },
	{ "p1", FRAME("01 01 04 ff ffff 0800", ONES PACKET), "overfull" },
	{ "p1", FRAME("01 02 08 ff ffff 0800", ONES ONES PACKET), "overfull" },
	{ "p1", FRAME("01 00 04 00 ffff 0800", ZEROS PACKET), "hop_limit" },
	{ "p1", FRAME("01 00 04 09 ffff 0800", ZEROS PACKET), "no_match" },
	{ "p1", FRAME("", ""), "truncated" },
	{ "p1", FRAME("01 00 04", ""), "truncated" },
	{ "p1", FRAME("01 00 10 09 0000 0800", ZEROS PACKET), "truncated" },
	{ "p1", FRAME("01 00 04 09 0000 0800", ZEROS "4500001c"), "truncated" },
	{ "p1", FRAME("01 00 04 09 0000 86dd", ZEROS PACKET), "truncated" },
	{ "p1", FRAME("01 80 00 00", ""), "truncated" },
	{ "p1", FRAME("02 00 04 09 0000 0800", ZEROS PACKET), "malformed" },
	{ "p1", FRAME("01 03 04 09 0000 0800", ZEROS PACKET), "malformed" },
	{ "p1", FRAME("01 00 05 09 0000 0800", ZEROS PACKET), "malformed" },
	{ "p1", FRAME("01 00 04 09 0000 88b5", ZEROS PACKET), "malformed" },
	{ "p1", "020000000002 020000000001 88b5 01 00 04 09 0000 0800" ZEROS PACKET, "malformed" },
	{ "p1", FRAME("01 40 04 09 ffff 0800", ZEROS PACKET), "no_match" },
	{ "p1", FRAME("01 41 04 09 ffff 0800", ZEROS PACKET), "malformed" },
	{ "p1", FRAME("01 81 000a 00000000", ZEROS), "truncated" },
	{ "p1", FRAME("01 81 0000 00000000", REPORT_REST), "malformed" },
	{ "p5", FRAME("01 81 000a 00000000", REPORT_REST), "host_port" },
	{ "p5", FRAME("01 00 04 09 0000 0800", ZEROS PACKET), "host_port" },
	{ HOST_PORT, FRAME("01 00 04 09 0000 0800", ZEROS PACKET), "host_port" },
};

static struct route_node node;
static int programs[HOOK_COUNT];
static struct map *counts, *slot_counts;
static unsigned int slots[PORTS];

static int attach(void **state UNUSED)
{
	g_autoptr(Instance) instance = NULL;

	sandbox_enter(PORTS);
	sandbox_attach_route(TOPOLOGY, "--mode xdp --hosts " HOST_PORT);
	programs[HOOK_XDP] = sandbox_program("p1", HOOK_XDP);
	programs[HOOK_INGRESS] = sandbox_program("p1", HOOK_INGRESS);

	TRY(instance_open(ACCESS_READ, &instance));
	node = *(struct route_node *)pins_array(&instance->pins, "route_node");
	counts = map_from_fd(pins_get(&instance->pins, "route_counts"));
	slot_counts = map_from_fd(pins_get(&instance->pins, "bp_slot_counts"));
	for (int i = 0; i < PORTS; i++) {
		g_autofree char *name = g_strdup_printf("p%d", i + 1);

		slots[i] = ports_by_name(instance, name)->slot;
	}
	return 0;
}

/* The only counter that is not zero, which it then zeroes. */
static const char *take_counter(void)
{
	__u64 sums[sizeof(struct route_counters) / sizeof(__u64)];
	const char *name = "none";

	map_sum_counters(counts, 0, sums);
	map_zero_counters(counts, 0);
	for (size_t i = 0; i < ARRAY_SIZE(sums); i++)
		if (sums[i] && strcmp(route_counter_names[i].name, "received") != 0)
			name = strcmp(name, "none") ? "several" : route_counter_names[i].name;
	return name;
}

/* As the kernel does it: what XDP passes goes to TC. */
static enum hook run_from(enum hook hook, const char *port, const void *frame, size_t length,
			  struct run *run)
{
	sandbox_run(programs[hook], port, hook, frame, length, 1, run);
	if (hook != HOOK_XDP || run->verdict != XDP_PASS)
		return hook;
	assert_int_equal(run->length, length);
	assert_memory_equal(run->frame, frame, length);
	return run_from(HOOK_INGRESS, port, frame, length, run);
}

TEST(each_bad_frame_is_dropped_and_counted_once_under_its_name)
{
	static struct run run;

	take_counter();
	for (size_t i = 0; i < 2 * ARRAY_SIZE(fixtures); i++) {
		const struct fixture *fixture = &fixtures[i / 2];
		g_autoptr(GByteArray) frame = bytes_from_hex(fixture->frame);
		enum hook hook = run_from(i % 2, fixture->port, frame->data, frame->len, &run);

		assert_string_equal(take_counter(), fixture->counter);
		assert_int_equal(run.verdict, hook == HOOK_XDP ? XDP_DROP : TC_ACT_SHOT);
	}
}

static GByteArray *frame_with(const struct route_header *header)
{
	GByteArray *frame = bytes_from_hex(header ? MACS "88b5" : MACS "0800");
	g_autoptr(GByteArray) packet = bytes_from_hex(PACKET);

	if (header)
		g_byte_array_append(frame, (const void *)header, route_header_size(header->words));
	return g_byte_array_append(frame, packet->data, packet->len);
}

static struct route_header header_to(int port, uint8_t hop_limit)
{
	struct route_header header;

	route_header_init(&header, ROUTE_SEEDED, 256, 0x7123);

	struct route_code code = route_code_of(&header);

	route_insert(&header, &code, &node.ports[slots[port - 1]].link, 0);
	header.hop_limit = hop_limit;
	header.ethertype = bpf_htons(ETH_P_IP);
	return header;
}

static void assert_becomes(struct route_header before, const struct route_header *after)
{
	g_autoptr(GByteArray) in = frame_with(&before), out = frame_with(after);
	static struct run run;

	for (int hook = HOOK_XDP; hook <= HOOK_INGRESS; hook++) {
		assert_int_equal(run_from(hook, "p1", in->data, in->len, &run), hook);
		assert_int_equal(run.verdict, hook == HOOK_XDP ? XDP_REDIRECT : TC_ACT_REDIRECT);
		assert_int_equal(run.length, out->len);
		assert_memory_equal(run.frame, out->data, out->len);
	}
}

TEST(transit_lowers_the_hop_limit_and_a_host_gets_the_packet_alone)
{
	struct route_header lowered = header_to(2, 4), capped = header_to(2, node.max_hops - 1);

	assert_becomes(header_to(2, 5), &lowered);
	assert_becomes(header_to(2, 255), &capped);
	assert_becomes(header_to(5, 2), NULL);
}

static struct route_header random_header(uint64_t *random)
{
	struct route_header header;
	uint32_t bits = ROUTE_MIN_BITS << random_below(random, 3);

	route_header_init(&header, random_below(random, ROUTE_ENCODINGS), bits,
			  random_below(random, ROUTE_CHOICES));

	struct route_code code = route_code_of(&header);
	uint32_t ones = route_most_ones(&code) + 1 - random_below(random, 8);

	while (route_ones(&header) < ones)
		route_set_bit(&header, random_below(random, code.range));
	header.hop_limit = random_below(random, 6);
	header.stops = random_next(random);
	header.ethertype = bpf_htons(ETH_P_IP);
	return header;
}

/* As a set of port numbers less one, for a frame that arrives on p1. */
static uint32_t expected_ports(const struct route_header *header)
{
	struct route_code code = route_code_of(header);
	uint32_t arrival = node.ports[slots[0]].arrival, ports = 0;

	if (!header->hop_limit || route_ones(header) > route_most_ones(&code))
		return 0;
	for (int i = 1; i < PORTS && header->hop_limit > 1; i++)
		if (i != HOST_INDEX)
			ports |= route_test(header, &code, &node.ports[slots[i]].link, arrival)
				 << i;
	if (header->stops & route_stop(header->hop_limit))
		ports |= route_test(header, &code, &node.local, arrival) << HOST_INDEX;
	return ports;
}

static uint32_t take_ports_sent_to(void)
{
	uint32_t ports = 0;

	for (int i = 0; i < PORTS; i++) {
		struct slot_counters counters;

		map_sum_counters(slot_counts, slots[i], &counters);
		map_zero_counters(slot_counts, slots[i]);
		assert_in_range(counters.tx_packets, 0, 1);
		ports |= counters.tx_packets << i;
	}
	return ports;
}

TEST(the_kernel_makes_the_false_positives_that_the_planner_foresees)
{
	bool seen[2 << HOST_INDEX] = {}; /* each set of the first ports */
	static struct run run;
	uint64_t random = 1;

	for (int i = 0; i < PORTS; i++)
		map_zero_counters(slot_counts, slots[i]);
	for (int round = 0; round < 6000; round++) {
		struct route_header header = random_header(&random);
		g_autoptr(GByteArray) frame = frame_with(&header);

		run_from(round % 2, "p1", frame->data, frame->len, &run);
		assert_int_equal(take_ports_sent_to(), expected_ports(&header));
		seen[expected_ports(&header) % ARRAY_SIZE(seen)] = true;
	}
	for (size_t ports = 0; ports < ARRAY_SIZE(seen); ports += 2)
		assert_true(seen[ports]);
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(each_bad_frame_is_dropped_and_counted_once_under_its_name),
		cmocka_unit_test(transit_lowers_the_hop_limit_and_a_host_gets_the_packet_alone),
		cmocka_unit_test(the_kernel_makes_the_false_positives_that_the_planner_foresees),
	};

	return cmocka_run_group_tests(tests, attach, NULL);
}
