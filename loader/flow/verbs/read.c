// SPDX-License-Identifier: GPL-2.0-or-later
/* `flow read`. */
#include "loader/base/capture/capture.h"
#include "loader/base/globals.h"
#include "loader/base/log.h"
#include "loader/flow/export/exporter.h"
#include "loader/flow/meter/clock.h"
#include "loader/flow/meter/counters.h"
#include "loader/flow/meter/list.h"
#include "loader/flow/meter/meter.h"
#include "loader/flow/meter/relay.h"
#include "loader/flow/verbs/commands.h"
#include "loader/flow/verbs/report.h"
#include "loader/flow/watch/settings.h"

static struct flow_settings settings;
static struct flow_view view;

/* One thread reads and describes the packets. Another counts and exports them, under the lock. */
struct reading {
	struct flow_store *meter;
	struct relay relay;
	GMutex lock;
	GHashTable *list;
	struct exporter *exporter;  /* NULL without a collector */
	uint64_t packet_ns;	    /* of the last packet, by the capture's clock */
	uint64_t came_ns, swept_ns; /* by our own */
};

static void export_entry(struct reading *reading, const struct flow_entry *entry)
{
	exporter_wait(reading->exporter);
	exporter_add(reading->exporter, entry, 0);
}

/* The list has one row for a flow that a capture holds on several interfaces. */
static void list_record(struct reading *reading, struct flow_record record)
{
	record.key.ifindex = 0;
	flow_list_add(reading->list, &record);
}

static bool take_record(const struct flow_record *record, const struct flow_link *link,
			void *context)
{
	struct reading *reading = context;

	list_record(reading, *record);
	if (reading->exporter && !record->exported)
		export_entry(reading, &(struct flow_entry){ *record, *link });
	return true;
}

static void export_counters(struct reading *reading, uint64_t now_ns, bool force)
{
	struct flow_store *meter = reading->meter;
	struct flow_entry entry;

	for (uint32_t i = 0; i < flow_counters_used(&meter->params, meter->state); i++)
		if (flow_counter_close(&meter->counters[i], &meter->links[i], &meter->params,
				       now_ns, force, &entry))
			export_entry(reading, &entry);
	exporter_flush(reading->exporter);
	reading->swept_ns = flow_monotonic_ns();
}

/* Packets end their own flows' records. This is for flows that stop, also on a quiet pipe. */
static void count_visits(struct flow_visit *visits, size_t count, void *context)
{
	struct reading *reading = context;
	g_autoptr(GMutexLocker) locker UNUSED = g_mutex_locker_new(&reading->lock);

	flow_meter_count(reading->meter, visits, count);
	if (!reading->exporter)
		return;

	uint64_t now_ns = flow_monotonic_ns();

	if (count) {
		reading->packet_ns = flow_now(&visits[count - 1]);
		reading->came_ns = now_ns;
	}
	if (now_ns - reading->swept_ns >= NS_PER_S)
		export_counters(reading, reading->packet_ns + now_ns - reading->came_ns, false);
}

static int take_packet(const struct captured *captured, void *context)
{
	struct reading *reading = context;

	flow_meter_describe(reading->meter, captured, relay_next(&reading->relay));
	return 0;
}

static void take_pause(void *context)
{
	relay_flush(&((struct reading *)context)->relay);
}

static void name_interface(uint32_t interface, const char *name, void *context)
{
	struct reading *reading = context;
	g_autoptr(GMutexLocker) locker UNUSED = g_mutex_locker_new(&reading->lock);

	if (reading->exporter)
		exporter_name_interface(reading->exporter, interface, name);
}

static json_t *counters_to_json(const struct collector_counters *counters)
{
	return json_pack("{sI sI sI}", "records", counters->records, "datagrams",
			 counters->datagrams, "dropped_records", counters->dropped_records);
}

static json_t *finish_export(struct reading *reading)
{
	struct collector_counters sums = {};
	json_t *collectors = json_object();

	export_counters(reading, reading->packet_ns, true);
	exporter_sum_counters(reading->exporter, &sums);
	for_each_collector(collector, reading->exporter)
	{
		const struct outlet *outlet = &collector->outlet;

		json_object_set_new(collectors, outlet->endpoint.text,
				    counters_to_json(&collector->counters));
		if (collector->counters.dropped_records)
			log_warning("%llu records did not reach %s (%s); is a collector listening "
				    "there?",
				    collector->counters.dropped_records, outlet->endpoint.text,
				    outlet->trouble);
	}

	json_t *result = counters_to_json(&sums);

	json_object_set_new(result, "collectors", collectors);
	return result;
}

static bool is_listed(const struct reading *reading, const struct flow_record *record)
{
	return g_hash_table_size(reading->list) && flow_list_find(reading->list, &record->key);
}

/* Most flows are one record in one counter, and are listed from there with no copy. */
static GPtrArray *gather_flows(struct reading *reading)
{
	struct flow_counter *counters = reading->meter->counters;
	uint32_t used = flow_counters_used(&reading->meter->params, reading->meter->state);
	GPtrArray *flows = g_ptr_array_sized_new(used);
	bool distinct = true;

	/* A flow has several counters if it is on several interfaces, or the index had no room. */
	for (uint32_t i = 0; i < used; i++)
		distinct &= counters[i].cell &&
			    counters[i].record.key.ifindex == counters->record.key.ifindex;
	for (uint32_t i = 0; i < used; i++) {
		struct flow_record *record = &counters[i].record;

		record->key.ifindex = 0;
		if (distinct && !is_listed(reading, record))
			g_ptr_array_add(flows, record);
		else
			flow_list_add(reading->list, record);
	}
	flow_list_append_to(reading->list, flows);
	return flows;
}

static void report(struct reading *reading, const struct capture_summary *capture)
{
	const struct flow_store *meter = reading->meter;
	json_t *summary = flow_summary_to_json(&meter->params, meter->state, meter->totals);

	if (reading->exporter)
		json_object_set_new(summary, "ipfix", finish_export(reading));
	json_object_set_new(summary, "cut_off", json_boolean(capture->cut_off));
	view.with_networks = settings.decap || settings.per_vlan;

	g_autoptr(GPtrArray) flows = gather_flows(reading);

	flow_report(flows, &view, summary);
}

static int read_captures(struct reading *reading, char **paths)
{
	struct capture_request request = { .take = take_packet,
					   .name_interface = name_interface,
					   .pause = take_pause,
					   .context = reading,
					   .filter = settings.filter };
	struct capture_summary capture;

	reading->came_ns = reading->swept_ns = flow_monotonic_ns();
	relay_start(&reading->relay, count_visits, reading);

	int result = capture_read_all(paths, &request, &capture);

	relay_finish(&reading->relay);
	if (result == 0)
		report(reading, &capture);
	return result;
}

static int run_read(char **arguments)
{
	struct flow_settings defaults = flow_capture_defaults();
	g_autoptr(GHashTable) list = flow_list_new();
	struct reading reading = { .list = list };
	g_autoptr(Exporter) exporter = NULL;

	TRY(flow_settings_complete(&settings, &defaults));

	struct flow_params params = flow_params_of(&settings, globals_seed());
	struct flow_export export = flow_export_of(&settings);
	g_autoptr(FlowMeter) meter = flow_meter_new(&params, take_record, &reading);

	if (!meter ||
	    (params.exporting && !(exporter = exporter_open(&export, params.decap, true))))
		return FAILED;
	if (exporter)
		TRY(exporter_connect(exporter));
	reading.meter = meter;
	reading.exporter = exporter;
	return read_captures(&reading, arguments);
}

const struct command flow_read_command = {
	.name = "read",
	.summary = "list or export the flows of pcap or pcapng files",
	.details = "It runs the data path's own code, by the capture's clock, and needs no root. "
		   "'-' is standard input. Files may be gzip or zstd, and several are one capture. "
		   "Ctrl-C, or a file that is cut off, gives the flows so far and a "
		   "warning. The counts of a flow that is not exact are a lower bound. For ICMP, "
		   "the destination port is 256 times the type, plus the code.",
	.arguments = "CAPTURE...",
	.min_arguments = 1,
	.max_arguments = ANY_NUMBER,
	.flags =
		(const struct setting[]){
			FLOW_VIEW_SETTINGS(&view),
			FLOW_CAPTURE_SETTINGS(&settings),
			{},
		},
	.run = run_read,
};
