// SPDX-License-Identifier: GPL-2.0-or-later
/* The switch's programs on 64 ports, frame by frame. */
#include <linux/pkt_cls.h>

#include "loader/kernel/fd.h"
#include "loader/mcast/switch/commit.h"
#include "loader/mcast/switch/members.h"
#include "tests/support/groups.h"
#include "tests/support/hex.h"
#include "tests/support/sandbox.h"
#include "tests/support/testing.h"

#define MACS "01005e010203 020000000001"
#define IPV4_TO(protocol, group) "0800 4500001c 00000000 01" protocol " 0000 c6120001" group
#define UDP "1389 1389 0008 0000"
#define IPV6_TO(group) "86dd 60000000 0008 1101 fe800000000000000000000000000001" group

static const struct fixture {
	const char *name, *frame;
	int xdp, tc;
} fixtures[] = {
	{ "one member", MACS IPV4_TO("11", "ef010203") UDP, XDP_REDIRECT, TC_ACT_REDIRECT },
	{ "IPv6, to the last port", MACS IPV6_TO("ff050000000000000000000000000001") UDP,
	  XDP_REDIRECT, TC_ACT_REDIRECT },
	{ "no member", MACS IPV4_TO("11", "ef010204") UDP, XDP_DROP, TC_ACT_SHOT },
	{ "only the sender", MACS IPV4_TO("11", "ef010205") UDP, XDP_DROP, TC_ACT_SHOT },
	{ "another VLAN", MACS "8100 000a" IPV4_TO("11", "ef010203") UDP, XDP_DROP, TC_ACT_SHOT },
	{ "a priority tag", MACS "8100 a000" IPV4_TO("11", "ef010203") UDP, XDP_REDIRECT,
	  TC_ACT_REDIRECT },
	{ "link-local", MACS IPV4_TO("11", "e00000fb") UDP, XDP_PASS, TC_ACT_UNSPEC },
	{ "an IGMP report", MACS IPV4_TO("02", "ef010204") "1600 0000 ef010204", XDP_PASS,
	  TC_ACT_UNSPEC },
	{ "unicast", "020000000002 020000000001" IPV4_TO("11", "c6120002") UDP, XDP_PASS,
	  TC_ACT_UNSPEC },
	{ "broadcast", "ffffffffffff 020000000001" IPV4_TO("11", "ffffffff") UDP, XDP_PASS,
	  TC_ACT_UNSPEC },
	{ "shorter than it says", MACS IPV4_TO("11", "ef010203") "1389 1389", XDP_PASS,
	  TC_ACT_SHOT },
	{ "a cut-off IP header", MACS "8100 0000 0800 4500001c 0000", XDP_PASS, TC_ACT_SHOT },
	{ "a cut-off tag", MACS "8100 00", XDP_PASS, TC_ACT_SHOT },
};

static int attach_all(void **state UNUSED)
{
	g_autofree char *ports = port_list(BANK_SLOTS);

	sandbox_enter(BANK_SLOTS);
	sandbox_bloomplane("mcast attach %s --mode xdp --seed 1", ports);
	sandbox_bloomplane("mcast join 239.1.2.3 p2");
	sandbox_bloomplane("mcast join 239.1.2.5 p1");
	sandbox_bloomplane("mcast join ff05::1 p64");
	return 0;
}

static void check_fixtures(enum hook hook)
{
	AUTO_FD program = sandbox_program("p1", hook);
	struct run run;

	for (const struct fixture *fixture = fixtures; fixture < fixtures + ARRAY_SIZE(fixtures);
	     fixture++) {
		g_autoptr(GByteArray) frame = bytes_from_hex(fixture->frame);

		sandbox_run(program, "p1", hook, frame->data, frame->len, 1, &run);
		if (run.verdict != (hook == HOOK_XDP ? fixture->xdp : fixture->tc))
			fail_msg("%s: the verdict is %d", fixture->name, run.verdict);
		assert_int_equal(run.length, frame->len);
		assert_memory_equal(run.frame, frame->data, frame->len);
	}
}

TEST(xdp_gives_each_fixture_its_verdict_and_changes_no_byte)
{
	check_fixtures(HOOK_XDP);
}

TEST(tc_does_too_and_counts_the_truncated)
{
	check_fixtures(HOOK_INGRESS);

	const json_t *port =
		json_array_get(json_object_get(sandbox_bloomplane("mcast show"), "ports"), 0);

	assert_int_equal(json_integer_value(json_object_get(port, "drop_truncated")), 3);
}

static void read_copies(struct mcast_switch *sw, uint64_t copies[BANK_SLOTS])
{
	struct slot_counters counters;

	for (int slot = 0; slot < BANK_SLOTS; slot++) {
		assert_int_equal(map_sum_counters(pins_map(&sw->instance->pins, "bp_slot_counts"),
						  slot, &counters),
				 0);
		copies[slot] = counters.tx_packets + counters.tx_failed;
	}
}

static void assert_kernel_agrees(struct mcast_switch *sw, int program,
				 const struct population *population)
{
	uint64_t expected[BANK_SLOTS], copies[BANK_SLOTS], leaked = 0;
	uint8_t frame[64] = {};
	struct run run;

	read_copies(sw, expected);
	for (uint32_t index = 0; index < population->groups; index += 7) {
		struct mcast_group group = {};

		address_set_ipv4(&group.address, group_address(index));
		assert_int_equal(population_slots(population, index) & mcast_slots(sw).banks[0] &
					 ~mcast_match(sw, &group).banks[0],
				 0);
		leaked |= mcast_match(sw, &group).banks[0] & ~population_slots(population, index);
		for_each_bit(slot, mcast_match(sw, &group).banks[0] & ~SLOT_BIT(0))
			expected[slot]++;
		group_headers(frame, sizeof(frame), index);
		sandbox_run(program, "p1", HOOK_INGRESS, frame, sizeof(frame), 1, &run);
	}
	read_copies(sw, copies);
	assert_memory_equal(copies, expected, sizeof(copies));
	assert_int_not_equal(leaked, 0);
}

/* Small filters, so that false positives must agree too; two classes, with a k for each port. */
static void redesign(void)
{
	g_autoptr(McastSwitch) sw = NULL;

	assert_int_equal(mcast_open(ACCESS_WRITE, &sw), 0);
	mcast_design_standard(&sw->design, 0, 1999, 3, BANK_SLOTS);
	sw->design.class_count = 2;
	sw->design.prefix_count = 1;
	sw->design.prefixes[0] =
		(struct mcast_design_prefix){ .length = IPV4_MAPPED_BITS + 6, .class = 1 };
	address_set_ipv4(&sw->design.prefixes[0].address, bpf_htonl(0xe4000000));
	for (int slot = 0; slot < BANK_SLOTS; slot++)
		sw->design.classes[1].port_hashes[slot] = 1 + slot % MCAST_MAX_HASHES;
	assert_int_equal(mcast_commit(sw), 0);
}

TEST(the_kernel_and_the_loader_give_the_same_ports_at_every_row_width)
{
	struct population population = { .groups = 3000, .copies = 3, .end = BANK_SLOTS };

	population_load(&population);
	redesign();
	for (int ports = BANK_SLOTS; ports > 0; ports -= 8) {
		AUTO_FD program = sandbox_program("p1", HOOK_INGRESS);
		g_autoptr(McastSwitch) sw = NULL;

		assert_int_equal(mcast_open(ACCESS_WRITE, &sw), 0);
		assert_int_equal(sw->filter.shape.row_bytes, ports / 8);
		assert_kernel_agrees(sw, program, &population);
		for (int slot = ports - 8; slot < ports; slot++)
			ports_remove(ports_by_slot(sw->instance, slot), ENGINE_MCAST);
		assert_int_equal(mcast_commit(sw), 0);
	}
}

TEST(emptying_saturated_filters_clears_them)
{
	struct mcast_change changes[1000] = {};
	g_autoptr(McastSwitch) sw = NULL;

	sandbox_enter(2);
	sandbox_bloomplane("mcast attach p1 p2 --bits 2");
	assert_int_equal(mcast_open(ACCESS_WRITE, &sw), 0);
	for (int joins = true; joins >= false; joins--) {
		for (size_t i = 0; i < ARRAY_SIZE(changes); i++) {
			address_set_ipv4(&changes[i].group.address, group_address(i));
			changes[i].joins = joins;
		}
		assert_int_equal(mcast_change(sw, changes, ARRAY_SIZE(changes)), 0);
		assert_int_equal(
			mcast_filter_row(&sw->filter, 0) | mcast_filter_row(&sw->filter, 1), joins);
	}
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(xdp_gives_each_fixture_its_verdict_and_changes_no_byte),
		cmocka_unit_test(tc_does_too_and_counts_the_truncated),
		cmocka_unit_test(the_kernel_and_the_loader_give_the_same_ports_at_every_row_width),
		cmocka_unit_test(emptying_saturated_filters_clears_them),
	};

	return cmocka_run_group_tests(tests, attach_all, NULL);
}
