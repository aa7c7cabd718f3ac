// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * A switch of 1,024 slots under seeded joins, leaves and exclusions, held against a plain model.
 * Only every 31st slot has an interface; the others wait for one, and count in the filters alike.
 */
#include "loader/base/random.h"
#include "loader/kernel/fd.h"
#include "loader/kernel/programs.h"
#include "loader/mcast/switch/commit.h"
#include "loader/mcast/switch/members.h"
#include "loader/mcast/switch/rebuild.h"
#include "tests/support/groups.h"
#include "tests/support/sandbox.h"
#include "tests/support/testing.h"

#define STRIDE 31
#define INTERFACES (SLOT_COUNT / STRIDE + 1)
#define GROUPS 200
#define SOURCES 3 /* the first stands for any */
#define SOURCE_OFFSET 26

static struct port_set model[GROUPS][SOURCES][ORIGIN_COUNT];

static struct mcast_channel channel_at(uint32_t group, uint32_t source)
{
	struct mcast_channel channel = {};

	address_set_ipv4(&channel.group.address, group_address(group));
	if (source)
		address_set_ipv4(&channel.source, bpf_htonl(0xc6120000 + source));
	return channel;
}

static struct port_set wanted_by(uint32_t group, uint32_t source)
{
	const struct port_set *any = model[group][0], *one = model[group][source];

	return port_set_or(port_set_or(any[ORIGIN_STATIC],
				       port_set_minus(any[ORIGIN_LEARNT], one[ORIGIN_EXCLUDED])),
			   port_set_or(one[ORIGIN_STATIC], one[ORIGIN_LEARNT]));
}

static void add_ports(struct mcast_switch *sw, uint32_t first, uint32_t end)
{
	for (uint32_t slot = first; slot < end; slot++) {
		g_autofree char *name = slot % STRIDE ? g_strdup_printf("absent%u", slot)
						      : g_strdup_printf("p%u", slot / STRIDE + 1);
		const struct port *port = mcast_add_port(sw, name, MODE_TC);

		assert_non_null(port);
		assert_int_equal(port->slot, slot);
	}
}

static struct mcast_switch *attach(uint32_t ports, uint32_t bits)
{
	struct mcast_switch *sw = NULL;

	memset(model, 0, sizeof(model));
	sandbox_bloomplane("mcast detach");
	assert_int_equal(mcast_open(ACCESS_CREATE, &sw), 0);
	add_ports(sw, 0, ports);
	mcast_design_standard(&sw->design, 0, bits, 4, ports);
	assert_int_equal(mcast_commit(sw), 0);
	return sw;
}

static void churn(struct mcast_switch *sw, uint32_t slots, size_t count, uint64_t seed)
{
	g_autofree struct mcast_change *changes = g_new0(struct mcast_change, count);

	for (size_t i = 0; i < count; i++) {
		uint32_t group = random_below(&seed, GROUPS),
			 source = group % 2 ? random_below(&seed, SOURCES) : 0;
		uint32_t slot = random_below(&seed, slots),
			 origin = random_below(&seed, 2 + !!source);
		struct mcast_channel channel = channel_at(group, source);

		slot -= i % 4 ? slot % STRIDE : 0;
		origin = origin > ORIGIN_LEARNT ? ORIGIN_EXCLUDED : origin;

		struct port_set *set = &model[group][source][origin];
		bool joins = !port_set_has(set, slot);

		changes[i] =
			(struct mcast_change){ channel.group, slot, origin, joins, channel.source };
		*set = port_set_xor(*set, port_set_of(slot));
	}
	assert_int_equal(mcast_change(sw, changes, count), 0);
}

static void read_copies(struct mcast_switch *sw, uint64_t copies[INTERFACES])
{
	const struct map *map = pins_map(&sw->instance->pins, "bp_slot_counts");

	for (uint32_t i = 0; i < INTERFACES; i++) {
		struct slot_counters counters = {};

		if (i * STRIDE < map->info.max_entries)
			assert_int_equal(map_sum_counters(map, i * STRIDE, &counters), 0);
		copies[i] = counters.tx_packets + counters.tx_failed;
	}
}

static int ingress_program(struct mcast_switch *sw)
{
	return program_get(sw->instance, HOOK_INGRESS, ENGINE_BIT(ENGINE_MCAST));
}

/* No member is missed, and the kernel sends just what the loader says. Returns the false ports. */
static uint32_t check(struct mcast_switch *sw)
{
	uint64_t expected[INTERFACES], copies[INTERFACES];
	AUTO_FD program = ingress_program(sw);
	uint32_t false_ports = 0;
	uint8_t frame[64] = {};
	struct run run;

	read_copies(sw, expected);
	for (uint32_t i = 0; i < GROUPS * (SOURCES - 1); i++) {
		uint32_t group = i % GROUPS, source = 1 + i / GROUPS;
		struct mcast_channel channel = channel_at(group, source);
		struct port_set matched = mcast_match_channel(sw, &channel),
				wanted = wanted_by(group, source);

		assert_true(port_set_is_empty(port_set_minus(wanted, matched)));
		false_ports += port_set_count(port_set_minus(matched, wanted));
		for_each_slot(slot, matched)
			expected[slot / STRIDE] += slot && slot % STRIDE == 0;
		group_headers(frame, sizeof(frame), group);
		memcpy(frame + SOURCE_OFFSET, &channel.source.words[3], sizeof(__be32));
		sandbox_run(program, "p1", HOOK_INGRESS, frame, sizeof(frame), 1, &run);
	}
	read_copies(sw, copies);
	assert_memory_equal(copies, expected, sizeof(copies));
	return false_ports;
}

TEST(roomy_filters_are_exact_and_tight_ones_miss_nobody)
{
	for (uint32_t bits = 499; bits < 100000; bits *= 100) {
		g_autoptr(McastSwitch) sw = attach(SLOT_COUNT, bits);

		for (int round = 0; round < 2; round++) {
			churn(sw, SLOT_COUNT, 3000, round);
			assert_int_equal(check(sw) > 0, bits == 499);
		}
	}
}

/* Whether the filters, the marks and the ledger are as a rebuild makes them. */
static void assert_as_if_rebuilt(struct mcast_switch *sw)
{
	size_t bytes = mcast_shape_lines(&sw->filter.shape) * MCAST_LINE_BYTES;
	g_autofree void *lines = g_memdup2(sw->filter.lines, bytes);
	g_autofree struct mcast_marks *marks = g_memdup2(sw->marks, sizeof(*marks));
	g_autofree struct mcast_ledger *ledger = g_memdup2(sw->ledger, sizeof(*ledger));

	assert_int_equal(mcast_rebuild(sw), 0);
	assert_int_equal(mcast_commit(sw), 0);
	ledger->changes++;
	assert_memory_equal(lines, sw->filter.lines, bytes);
	assert_memory_equal(marks, sw->marks, sizeof(*marks));
	assert_memory_equal(ledger, sw->ledger, sizeof(*ledger));
}

TEST(ports_that_go_leave_nothing_to_those_that_get_their_slots)
{
	g_autoptr(McastSwitch) sw = attach(SLOT_COUNT, 49999);
	const struct mcast_line *lines = sw->filter.lines;
	struct port_set gone = {};

	churn(sw, SLOT_COUNT, 6000, 3);
	for (uint32_t slot = STRIDE; slot < 3 * BANK_SLOTS; slot++) {
		ports_remove(ports_by_slot(sw->instance, slot), ENGINE_MCAST);
		port_set_add(&gone, slot);
	}
	assert_int_equal(mcast_commit(sw), 0);
	add_ports(sw, STRIDE, 3 * BANK_SLOTS);
	assert_int_equal(mcast_commit(sw), 0);
	assert_ptr_equal(sw->filter.lines, lines);
	for (struct port_set *set = model[0][0]; set < model[0][0] + sizeof(model) / sizeof(*set);
	     set++)
		*set = port_set_minus(*set, gone);
	assert_int_equal(check(sw), 0);
	assert_as_if_rebuilt(sw);
}

TEST(a_large_switch_folds_new_ports_until_its_rows_can_hold_no_more)
{
	g_autoptr(McastSwitch) sw = attach(8, 999983);
	g_autofree struct mcast_change *load = g_new0(struct mcast_change, 20000);

	for (uint32_t i = 0; i < 20000; i++)
		load[i] = (struct mcast_change){ channel_at(GROUPS + i, 0).group, i % 8,
						 .joins = true };
	assert_int_equal(mcast_change(sw, load, 20000), 0);

	static const uint32_t steps[][3] = { { 8, 40, 1 }, { 40, 72, 1 }, { 72, 73, 8 } };

	for (size_t i = 0; i < ARRAY_SIZE(steps); i++) {
		add_ports(sw, steps[i][0], steps[i][1]);
		assert_int_equal(mcast_commit(sw), 0);
		assert_int_equal(sw->filter.shape.row_bytes, steps[i][2]);
		churn(sw, steps[i][1], 1000, i);
		assert_int_equal(check(sw), 0);
	}
}

TEST(the_port_after_the_last_slot_is_refused)
{
	g_autoptr(McastSwitch) sw = attach(SLOT_COUNT, 1024);

	assert_null(mcast_add_port(sw, "one-more", MODE_TC));
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(roomy_filters_are_exact_and_tight_ones_miss_nobody),
		cmocka_unit_test(ports_that_go_leave_nothing_to_those_that_get_their_slots),
		cmocka_unit_test(a_large_switch_folds_new_ports_until_its_rows_can_hold_no_more),
		cmocka_unit_test(the_port_after_the_last_slot_is_refused),
	};

	sandbox_enter(INTERFACES);
	return cmocka_run_group_tests(tests, NULL, NULL);
}
