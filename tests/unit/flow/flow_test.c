// SPDX-License-Identifier: GPL-2.0-or-later
/* The data path's flow code, run in plain memory by a clock that the test sets. */
#include <math.h>

#include "loader/flow/meter/counters.h"
#include "loader/flow/meter/list.h"
#include "loader/flow/meter/sizing.h"
#include "tests/support/flow_trace.h"
#include "tests/support/testing.h"

#define DISCOVERY_ONLY .discovery_only = true, .has_discovery_only = true
#define START(...) start((struct flow_settings){ __VA_ARGS__ })

static struct flow_store *meter;
static GArray *queue;
static bool queue_full;

static bool enqueue(const struct flow_record *record, const struct flow_link *link UNUSED,
		    void *context UNUSED)
{
	if (!queue_full)
		g_array_append_val(queue, *record);
	return !queue_full;
}

static void start(struct flow_settings settings)
{
	struct flow_settings defaults = flow_kernel_defaults();

	assert_int_equal(flow_settings_complete(&settings, &defaults), 0);

	struct flow_params params = flow_params_of(&settings, 7);

	g_clear_pointer(&meter, flow_meter_free);
	g_clear_pointer(&queue, g_array_unref);
	meter = flow_meter_new(&params, enqueue, NULL);
	queue = g_array_new(FALSE, FALSE, sizeof(struct flow_record));
	queue_full = false;
}

static void see_packet(struct packet packet, uint64_t ms)
{
	flow_meter_observe(meter, &packet, TRACE_START_NS + ms * NS_PER_MS, 0);
}

static void see(uint32_t flow, uint64_t ms)
{
	see_packet(trace_parsed(flow), ms);
}

static void see_flows(uint32_t first, uint32_t count, uint64_t ms)
{
	for (uint32_t flow = first; flow < first + count; flow++)
		see(flow, ms);
}

static const struct flow_record *queued(guint index)
{
	assert_in_range(index + 1, 1, queue->len);
	return &g_array_index(queue, struct flow_record, index);
}

/* The sum of a flow's records, wherever they are. */
static struct flow_record listed(uint32_t flow)
{
	g_autoptr(GHashTable) list = flow_list_new();
	struct packet packet = trace_parsed(flow);
	struct flow_key key = { packet.src,   packet.dst,      packet.sport,
				packet.dport, packet.protocol, .ip_version = 4 };

	for (guint i = 0; i < queue->len; i++)
		flow_list_add(list, queued(i));
	for (uint32_t i = 0; i < flow_counters_used(&meter->params, meter->state); i++)
		flow_list_add(list, &meter->counters[i].record);

	const struct flow_record *record = flow_list_find(list, &key);

	return record ? *record : (struct flow_record){};
}

TEST(the_time_filter_samples_only_after_a_pause_of_t0)
{
	START(DISCOVERY_ONLY);
	for (int ms = 0; ms <= 1900; ms += 190)
		see(1, ms);
	assert_int_equal(meter->totals->sampled_packets, 1);
	see(1, 1900 + 210);
	assert_int_equal(meter->totals->sampled_packets, 2);
	assert_int_equal(queue->len, 1);
}

TEST(a_flood_within_t0_does_not_blind_the_time_filter)
{
	START(DISCOVERY_ONLY);
	see_flows(0, 1000000, 0);
	assert_in_range(meter->totals->sampled_packets, 999998, 1000000);
	assert_in_range(queue->len, 999000, 1000000);
}

TEST(the_hierarchy_grows_by_layers_and_still_knows_the_first_flows)
{
	START(DISCOVERY_ONLY, .first_layer_bytes = 4096, .layers = 4);

	uint32_t limit = meter->params.layer_limits[0];

	see_flows(0, limit - 1, 0);
	assert_int_equal(meter->state->top_layer, 0);
	see_flows(limit - 1, 3 * limit, 0);
	assert_int_equal(meter->state->top_layer, 2);

	guint found = queue->len;

	see_flows(0, 4 * limit - 1, 1000);
	assert_int_equal(queue->len, found);
}

TEST(a_full_layer_errs_as_the_formula_says)
{
	const int probes = 2000000;

	START(DISCOVERY_ONLY, .first_layer_bytes = 1 << 20, .layers = 2);
	see_flows(0, meter->params.layer_limits[0], 0);
	/* With the queue full nothing is added, and each flow seen as new is a lost event. */
	queue_full = true;
	see_flows(1 << 20, probes, 0);

	double expected = probes * FLOW_FIRST_ERROR;

	assert_true(fabs(probes - meter->totals->lost_events - expected) < 4 * sqrt(expected));
}

TEST(each_layer_doubles_and_tightens)
{
	START(.layers = FLOW_MAX_LAYERS);
	for (int layer = 1; layer < FLOW_MAX_LAYERS; layer++) {
		const __u64 *limits = meter->params.layer_limits;
		double blocks = meter->params.first_layer_blocks << layer;
		double error = flow_layer_error((limits[layer] - limits[layer - 1]) / blocks);

		assert_float_equal(error / FLOW_FIRST_ERROR / pow(FLOW_TIGHTENING, layer), 1, 0.01);
	}
}

TEST(a_full_hierarchy_turns_over_and_goes_on_finding_flows)
{
	START(DISCOVERY_ONLY, .first_layer_bytes = 1024, .layers = 2);
	see_flows(0, 100000, 0);
	assert_in_range(meter->totals->early_turnovers, 100, 200);
	assert_in_range(queue->len, 99900, 100000);
}

TEST(a_flow_that_never_pauses_is_reported_in_each_period)
{
	START(DISCOVERY_ONLY, .period_ns = NS_PER_S);
	for (int ms = 0; ms < 3500; ms += 10)
		see(1, ms);
	assert_int_equal(queue->len, 4);
	assert_int_equal(meter->totals->uncounted_packets, 350 - 4);
}

TEST(a_flow_that_found_the_queue_full_is_reported_by_its_next_packet)
{
	START(DISCOVERY_ONLY);
	queue_full = true;
	see(1, 0);
	queue_full = false;
	see(1, 1);
	see(1, 2);
	assert_int_equal(meter->totals->lost_events, 1);
	assert_int_equal(queue->len, 1);
	assert_int_equal(meter->totals->uncounted_packets, 2);
}

TEST(exactly_max_flows_are_counted_and_one_more_is_listed)
{
	START(.max_flows = 1000);
	for (int round = 0; round < 3; round++)
		see_flows(0, 1000, round);
	assert_int_equal(queue->len, 0);
	for (int i = 0; i < 1000; i++)
		assert_true(meter->counters[i].record.exact &&
			    meter->counters[i].record.packets == 3);
	see(1000, 3);
	assert_int_equal(queued(0)->packets, 1);
	assert_false(queued(0)->exact);
}

TEST(idle_flows_hand_their_counters_on_and_keep_their_counts)
{
	START(.max_flows = 1000, .idle_ns = NS_PER_S);
	/* 400 flows never end, and 250 more come each 700 ms, so 900 are alive at a time. */
	for (int round = 0; round < 30; round++) {
		see_flows(0, 400, 700 * round);
		see_flows(1000 * (round + 1), 250, 700 * round);
	}
	assert_int_equal(meter->totals->uncounted_packets, 0);
	for (guint i = 0; i < queue->len; i++)
		assert_true(queued(i)->exact && queued(i)->end == FLOW_END_IDLE);
	assert_int_equal(listed(0).packets, 30);
	assert_int_equal(listed(1000).packets, 1);
}

TEST(a_scan_displaces_nobody_but_a_heavy_flow_does)
{
	START(.max_flows = 64);
	see_flows(0, 10000, 0);
	assert_int_equal(meter->totals->displaced_flows, 0);
	for (int i = 0; i < 10000; i++)
		see(20000, 1);
	assert_int_equal(meter->totals->displaced_flows, 1);
	assert_in_range(listed(20000).packets, 9900, 10000);
	assert_int_equal(listed(20000).packets + meter->totals->uncounted_packets, 10000);
	assert_false(listed(20000).exact);
}

TEST(a_flow_that_returns_to_a_full_table_is_no_longer_exact)
{
	START(.max_flows = 1, .idle_ns = NS_PER_S);
	see(1, 0);
	see(2, 2000);
	assert_true(listed(1).exact);
	see(1, 2001);
	assert_false(listed(1).exact);
}

TEST(a_record_that_the_queue_cannot_take_becomes_uncounted)
{
	START(.max_flows = 1, .idle_ns = NS_PER_S);
	see(1, 0);
	see(1, 1);
	queue_full = true;
	see(2, 2000);
	assert_int_equal(listed(2).packets, 1);
	assert_int_equal(meter->totals->lost_records, 1);
	assert_int_equal(meter->totals->uncounted_bytes, 2 * trace_parsed(1).ip_length);
}

TEST(timeouts_cut_records_for_export)
{
	START(.ipfix = "192.0.2.1", .idle_ns = NS_PER_S, .active_ns = 2 * NS_PER_S);
	for (int ms = 0; ms <= 2500; ms += 500)
		see(1, ms);
	see(1, 3600);
	assert_true(queued(0)->end == FLOW_END_ACTIVE && queued(0)->packets == 4);
	assert_true(queued(1)->end == FLOW_END_IDLE && queued(1)->packets == 2);
	assert_int_equal(queued(1)->first_ns, TRACE_START_NS + 2 * NS_PER_S);
	assert_true(listed(1).exact && listed(1).packets == 7);
}

TEST(a_counter_is_given_out_for_export_once)
{
	struct flow_entry entry;

	START(.ipfix = "192.0.2.1");
	see(1, 0);
	assert_false(flow_counter_close(meter->counters, meter->links, &meter->params,
					TRACE_START_NS, false, &entry));
	assert_true(flow_counter_close(meter->counters, meter->links, &meter->params,
				       TRACE_START_NS, true, &entry));
	assert_false(flow_counter_close(meter->counters, meter->links, &meter->params,
					TRACE_START_NS, true, &entry));
	see(1, 1);
	assert_true(queued(0)->exported);
	assert_true(flow_counter_close(meter->counters, meter->links, &meter->params,
				       TRACE_START_NS, true, &entry));
	assert_int_equal(entry.record.packets, 1);
}

static struct packet fragment(uint32_t flow, uint32_t id, bool later)
{
	struct packet packet = trace_parsed(flow);

	packet.fragment = true;
	packet.fragment_id = id;
	packet.later_fragment = later;
	if (later)
		packet.sport = packet.dport = 0;
	return packet;
}

TEST(fragments_join_their_flow_once_the_first_was_seen)
{
	START();
	for (int later = 0; later < 2; later++)
		for (int id = 0; id < 1000; id++)
			see_packet(fragment(1, id, later), later * 15000);
	assert_int_equal(listed(1).packets, 2000);

	see_packet(fragment(1, 1000, true), 15000);
	see_packet(fragment(1, 0, true), 60000);
	assert_int_equal(meter->totals->stray_fragments, 2);
	assert_int_equal(meter->counters[1].record.packets, 2);
}

TEST(time_that_runs_backwards_loses_nothing)
{
	START(.ipfix = "192.0.2.1");
	see(1, 5000);
	see(1, 1000);
	assert_int_equal(listed(1).packets, 2);
	assert_int_equal(listed(1).last_ns - listed(1).first_ns, 4 * NS_PER_S);
}

static void meets_the_targets(uint32_t flows, uint32_t packets)
{
	g_autoptr(Trace) trace = trace_new(flows, packets, 2);
	struct trace_score score =
		trace_score(trace, (struct flow_settings){ .max_flows = flows / 10 });

	assert_in_range(score.missed, 0, flows / 1000);
	assert_in_range(score.top_found, 99, 100);
	assert_int_equal(score.wrong, 0);
	assert_true(score.totals.uncounted_packets > 0);
	assert_int_equal(score.listed_packets + score.totals.uncounted_packets, packets);
	assert_int_equal(score.listed_bytes + score.totals.uncounted_bytes, score.totals.bytes);
}

TEST(the_papers_trace_with_counters_for_a_tenth)
{
	meets_the_targets(PAPER_FLOWS, PAPER_PACKETS);
}

TEST(ten_times_its_flows)
{
	meets_the_targets(10 * PAPER_FLOWS, PAPER_PACKETS);
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(the_time_filter_samples_only_after_a_pause_of_t0),
		cmocka_unit_test(a_flood_within_t0_does_not_blind_the_time_filter),
		cmocka_unit_test(the_hierarchy_grows_by_layers_and_still_knows_the_first_flows),
		cmocka_unit_test(a_full_layer_errs_as_the_formula_says),
		cmocka_unit_test(each_layer_doubles_and_tightens),
		cmocka_unit_test(a_full_hierarchy_turns_over_and_goes_on_finding_flows),
		cmocka_unit_test(a_flow_that_never_pauses_is_reported_in_each_period),
		cmocka_unit_test(a_flow_that_found_the_queue_full_is_reported_by_its_next_packet),
		cmocka_unit_test(exactly_max_flows_are_counted_and_one_more_is_listed),
		cmocka_unit_test(idle_flows_hand_their_counters_on_and_keep_their_counts),
		cmocka_unit_test(a_scan_displaces_nobody_but_a_heavy_flow_does),
		cmocka_unit_test(a_flow_that_returns_to_a_full_table_is_no_longer_exact),
		cmocka_unit_test(a_record_that_the_queue_cannot_take_becomes_uncounted),
		cmocka_unit_test(timeouts_cut_records_for_export),
		cmocka_unit_test(a_counter_is_given_out_for_export_once),
		cmocka_unit_test(fragments_join_their_flow_once_the_first_was_seen),
		cmocka_unit_test(time_that_runs_backwards_loses_nothing),
		cmocka_unit_test(the_papers_trace_with_counters_for_a_tenth),
		cmocka_unit_test(ten_times_its_flows),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
