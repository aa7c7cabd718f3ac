// SPDX-License-Identifier: GPL-2.0-or-later
/* The flow engine in the kernel, held against the same code in plain memory. */
#include <net/if.h>

#include "loader/flow/meter/clock.h"
#include "loader/flow/meter/counters.h"
#include "loader/flow/meter/list.h"
#include "loader/flow/watch/tables.h"
#include "loader/kernel/fd.h"
#include "loader/kernel/open.h"
#include "tests/support/flow_trace.h"
#include "tests/support/hex.h"
#include "tests/support/packet_fixtures.h"
#include "tests/support/rounds.h"
#include "tests/support/sandbox.h"
#include "tests/support/testing.h"

#define RACERS 2
#define RACE_ROUNDS 600
#define RACE_REPEAT 200

static enum hook hook;
static int program = -1;
static struct flow_tables *tables;

static void attach(enum hook where, const char *flags)
{
	static const char *const places[] = { "--mode xdp", "--mode tc", "--direction egress" };
	g_autoptr(Instance) instance = NULL;

	fd_close(&program);
	g_clear_pointer(&tables, flow_tables_close);
	sandbox_bloomplane("flow detach");
	sandbox_bloomplane("--seed 3 flow attach p1 %s %s", places[where], flags);
	hook = where;
	program = sandbox_program("p1", hook);
	assert_int_equal(instance_open(ACCESS_READ, &instance), 0);
	tables = flow_tables_open(instance);
}

static void run_frame(const void *frame, size_t length, int repeat)
{
	struct run run;

	sandbox_run(program, "p1", hook, frame, length, repeat, &run);
	assert_int_equal(run.verdict, hook == HOOK_XDP ? XDP_PASS : -1);
	assert_int_equal(run.length, length);
	assert_memory_equal(run.frame, frame, length);
}

static void run_flow(uint32_t flow, int repeat)
{
	uint8_t frame[TRACE_FRAME_BYTES];

	trace_frame(flow, frame);
	run_frame(frame, sizeof(frame), repeat);
}

static GHashTable *kernel_list(void)
{
	GHashTable *list = flow_list_new();

	flow_tables_gather(tables, &(uint64_t){ 0 }, list, list);
	return list;
}

static struct flow_totals kernel_totals(void)
{
	struct flow_totals totals;

	assert_int_equal(map_sum_counters(tables->totals_map, 0, &totals), 0);
	return totals;
}

static struct flow_record sum_of(GHashTable *list)
{
	g_autoptr(GPtrArray) flows = flow_list_sorted(list);
	struct flow_record sum = {};

	for (guint i = 0; i < flows->len; i++) {
		sum.packets += ((struct flow_record *)flows->pdata[i])->packets;
		sum.bytes += ((struct flow_record *)flows->pdata[i])->bytes;
	}
	return sum;
}

static void assert_books_balance(uint64_t packets)
{
	g_autoptr(GHashTable) list = kernel_list();
	struct flow_totals totals = kernel_totals();

	assert_int_equal(totals.packets, packets);
	assert_int_equal(sum_of(list).packets + totals.uncounted_packets +
				 tables->state->released_packets,
			 packets);
}

static bool add_to_list(const struct flow_record *record, const struct flow_link *link UNUSED,
			void *list)
{
	flow_list_add(list, record);
	return true;
}

static void assert_kernel_agrees(const struct flow_store *meter)
{
	g_autoptr(GHashTable) kernel = kernel_list();

	for (uint32_t i = 0; i < flow_counters_used(&meter->params, meter->state); i++)
		flow_list_add(meter->context, &meter->counters[i].record);

	g_autoptr(GPtrArray) expected = flow_list_sorted(meter->context);

	assert_int_equal(g_hash_table_size(kernel), expected->len);
	for (guint i = 0; i < expected->len; i++) {
		struct flow_record want = *(struct flow_record *)expected->pdata[i];

		want.key.egress = hook == HOOK_EGRESS;

		const struct flow_record *got = flow_list_find(kernel, &want.key);

		assert_true(got && got->packets == want.packets && got->bytes == want.bytes &&
			    got->exact == want.exact && got->tcp_flags == want.tcp_flags);
	}
	assert_int_equal(kernel_totals().other_packets, meter->totals->other_packets);
}

TEST(every_fixture_passes_untouched_and_is_counted_as_in_a_capture)
{
	for (int where = 0; where < HOOK_COUNT; where++) {
		attach(where, "");

		g_autoptr(GHashTable) list = flow_list_new();
		g_autoptr(FlowMeter) meter = flow_meter_new(&tables->params, add_to_list, list);

		for (const struct packet_fixture *each = packet_fixtures; each->name; each++) {
			g_autofree char *hex = g_strconcat(FIXTURE_MACS, each->hex, NULL);
			g_autoptr(GByteArray) bytes = bytes_from_hex(hex);
			struct packet packet = { .frame_length = bytes->len };

			run_frame(bytes->data, bytes->len, 1);
			packet_parse(&(struct frame){ bytes->data, bytes->data + bytes->len },
				     false, &packet);
			flow_meter_observe(meter, &packet, NS_PER_S, if_nametoindex("p1"));
		}
		assert_kernel_agrees(meter);
	}
}

TEST(the_hierarchy_grows_in_the_kernel_and_finds_the_same_flows)
{
	g_autoptr(Trace) trace = trace_new(3000, 8000, 1);
	g_autoptr(GHashTable) list = flow_list_new();

	attach(HOOK_XDP, "--discovery-only --first-layer 1KiB --layers 6 --period 1h");
	/* Or the first packet would end a period that began at boot. */
	tables->state->period_start_ns = flow_monotonic_ns();

	g_autoptr(FlowMeter) meter = flow_meter_new(&tables->params, add_to_list, list);

	for (uint32_t i = 0; i < trace->packets; i++) {
		struct packet packet = trace_parsed(trace->sequence[i].flow);

		run_flow(trace->sequence[i].flow, 1);
		flow_meter_observe(meter, &packet, 0, if_nametoindex("p1"));
	}
	assert_int_equal(tables->state->top_layer, 3);
	assert_kernel_agrees(meter);
}

TEST(a_full_queue_defers_flows_and_still_lets_a_heavy_one_in)
{
	attach(HOOK_INGRESS, "--max-flows 8 --queue 64KiB");
	for (int flow = 0; flow < 1000; flow++)
		run_flow(flow, 1);
	run_flow(5000, 10000);
	assert_int_equal(kernel_totals().displaced_flows, 1);
	assert_true(kernel_totals().lost_events >= 1000 - 8 - 65536 / FLOW_QUEUE_STEP);
	assert_books_balance(11000);

	json_t *shown = sandbox_bloomplane("flow show");
	json_t *largest = json_array_get(json_object_get(shown, "flows"), 0);

	assert_in_range(json_integer_value(json_object_get(largest, "packets")), 9800, 10000);

	/* That made room. */
	uint64_t end = flow_queue_end(&tables->queue);

	run_flow(999, 1);
	assert_int_equal(flow_queue_end(&tables->queue), end + FLOW_QUEUE_STEP);
	assert_books_balance(11001);
}

static struct flow_record run_merged(const char *headers, uint32_t payload, uint32_t gso_size,
				     uint32_t gso_segs)
{
	g_autoptr(GByteArray) frame = bytes_from_hex(headers);
	struct __sk_buff skb = { .ifindex = if_nametoindex("p1"),
				 .gso_size = gso_size,
				 .gso_segs = gso_segs };
	g_autofree uint8_t *zeros = g_malloc0(payload);

	g_byte_array_append(frame, zeros, payload);

	LIBBPF_OPTS(bpf_test_run_opts, options, .data_in = frame->data, .data_size_in = frame->len,
		    .ctx_in = &skb, .ctx_size_in = sizeof(skb));

	attach(HOOK_INGRESS, "");
	assert_int_equal(bpf_prog_test_run_opts(program, &options), 0);
	return tables->counters->record;
}

#define IPV4(protocol) FIXTURE_MACS "0800 4500 0000 0001 4000 40" protocol "0000 c0000201 c0000202"
#define TCP_WITH_OPTIONS "1388 0050 00000001 00000000 8010 ffff 0000 0000 010101010101010101010101"

TEST(a_merged_packet_counts_as_its_segments)
{
	struct flow_record tcp = run_merged(IPV4("06") TCP_WITH_OPTIONS, 2500, 1000, 3);
	struct flow_record uncut = run_merged(IPV4("11") "1388 0035 0000 0000", 3000, 1000, 0);
	struct flow_record vxlan = run_merged(
		IPV4("11") "1388 12b5 0000 0000 08000000 00000100" IPV4("06") TCP_WITH_OPTIONS,
		2000, 1000, 2);

	assert_true(tcp.packets == 3 && tcp.bytes == 2500 + 3 * 52);
	assert_true(uncut.packets == 3 && uncut.bytes == 3000 + 3 * 28);
	assert_true(vxlan.packets == 2 && vxlan.bytes == 2000 + 2 * (50 + 52));
}

TEST(a_record_has_the_stations_and_vlan_of_its_first_packet)
{
	g_autoptr(GByteArray) frame =
		bytes_from_hex("0a0b0c0d0e0f 020304050607 8100 a00a 0800 4500001c 00014000 "
			       "40110000 c0000201 c0000202 13880035 00080000");
	const struct flow_link wanted = { { 10, 11, 12, 13, 14, 15 }, { 2, 3, 4, 5, 6, 7 }, 10 };
	struct flow_entry entry;

	for (int where = HOOK_XDP; where <= HOOK_INGRESS; where++) {
		attach(where, "--max-flows 1");
		run_frame(frame->data, frame->len, 1);
		assert_memory_equal(tables->links, &wanted, sizeof(wanted));
		/* Another port, so a flow with no counter. */
		frame->data[frame->len - 5]++;
		run_frame(frame->data, frame->len, 1);
		assert_true(flow_queue_next(&tables->queue, &(uint64_t){ 0 }, &entry));
		assert_memory_equal(&entry.link, &wanted, sizeof(wanted));
	}
}

static int racers_left;
static uint32_t race_flows;

static void *race(void *cpu)
{
	stay_on_cpu(GPOINTER_TO_INT(cpu) % g_get_num_processors());
	for (int round = 0; round < RACE_ROUNDS; round++)
		run_flow(round % race_flows, RACE_REPEAT);
	g_atomic_int_add(&racers_left, -1);
	return NULL;
}

/* Returns the packets that it exported, from the counters and then from the queue. */
static uint64_t export_during_race(uint32_t flows)
{
	GThread *racers[RACERS];
	struct flow_entry entry;
	uint64_t packets = 0, position = 0;

	race_flows = flows;
	racers_left = RACERS;
	for (int i = 0; i < RACERS; i++)
		racers[i] = g_thread_new(NULL, race, GINT_TO_POINTER(i));
	for (bool last = false; !last; g_usleep(20)) {
		last = !g_atomic_int_get(&racers_left);
		for (uint32_t i = 0; i < flow_counters_used(&tables->params, tables->state); i++)
			if (flow_counter_close(&tables->counters[i], &tables->links[i],
					       &tables->params, flow_monotonic_ns(), true, &entry))
				packets += entry.record.packets;
	}
	for (int i = 0; i < RACERS; i++)
		g_thread_join(racers[i]);
	while (flow_queue_next(&tables->queue, &position, &entry))
		packets += entry.record.exported ? 0 : entry.record.packets;
	return packets;
}

TEST(two_cpus_and_an_exporter_share_a_flow_and_no_packet_is_lost_or_doubled)
{
	const uint64_t packets = RACERS * RACE_ROUNDS * RACE_REPEAT;

	attach(HOOK_XDP, "--ipfix 192.0.2.1 --active-timeout 10ms --queue 32MiB");
	assert_int_equal(export_during_race(1), packets);
	assert_books_balance(packets);
}

TEST(the_books_balance_while_two_cpus_fight_over_two_counters)
{
	const uint64_t packets = RACERS * RACE_ROUNDS * RACE_REPEAT;

	attach(HOOK_XDP, "--ipfix 192.0.2.1 --max-flows 2 --queue 32MiB");

	uint64_t exported = export_during_race(7);

	assert_int_equal(exported + kernel_totals().uncounted_packets, packets);
	assert_true(kernel_totals().displaced_flows > 0);
	assert_books_balance(packets);
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(every_fixture_passes_untouched_and_is_counted_as_in_a_capture),
		cmocka_unit_test(the_hierarchy_grows_in_the_kernel_and_finds_the_same_flows),
		cmocka_unit_test(a_full_queue_defers_flows_and_still_lets_a_heavy_one_in),
		cmocka_unit_test(a_merged_packet_counts_as_its_segments),
		cmocka_unit_test(a_record_has_the_stations_and_vlan_of_its_first_packet),
		cmocka_unit_test(
			two_cpus_and_an_exporter_share_a_flow_and_no_packet_is_lost_or_doubled),
		cmocka_unit_test(the_books_balance_while_two_cpus_fight_over_two_counters),
	};

	sandbox_enter(1);
	return cmocka_run_group_tests(tests, NULL, NULL);
}
