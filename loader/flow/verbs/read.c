// SPDX-License-Identifier: GPL-2.0-or-later
/* `flow read`. */
#include <inttypes.h>

#include "loader/base/capture/capture.h"
#include "loader/base/globals.h"
#include "loader/base/log.h"
#include "loader/flow/export/ipfix.h"
#include "loader/flow/meter/clock.h"
#include "loader/flow/meter/counters.h"
#include "loader/flow/meter/list.h"
#include "loader/flow/meter/meter.h"
#include "loader/flow/verbs/commands.h"
#include "loader/flow/verbs/report.h"
#include "loader/flow/watch/settings.h"

static struct flow_settings settings;
static struct flow_view view;

struct reading {
	struct flow_store *meter;
	struct flow_batch batch;
	GHashTable *list;
	struct ipfix *ipfix; /* NULL without --ipfix */
	uint64_t second;     /* of the last packet */
	uint64_t swept_ns;   /* by our own clock */
};

static void export_record(struct reading *reading, const struct flow_record *record)
{
	ipfix_wait(reading->ipfix);
	ipfix_add(reading->ipfix, record, 0);
}

/* The list has one row for a flow that a capture holds on several interfaces. */
static void list_record(struct reading *reading, struct flow_record record)
{
	record.key.ifindex = 0;
	flow_list_add(reading->list, &record);
}

static bool take_record(const struct flow_record *record, void *context)
{
	struct reading *reading = context;

	list_record(reading, *record);
	if (reading->ipfix && !record->exported)
		export_record(reading, record);
	return true;
}

static void export_counters(struct reading *reading, uint64_t now_ns, bool force)
{
	struct flow_store *meter = reading->meter;
	struct flow_record record;

	for (uint32_t i = 0; i < flow_counters_used(&meter->params, meter->state); i++)
		if (flow_counter_close(&meter->counters[i], &meter->params, now_ns, force, &record))
			export_record(reading, &record);
	ipfix_flush(reading->ipfix);
	reading->swept_ns = flow_monotonic_ns();
}

static int take_packet(const struct captured *captured, void *context)
{
	struct reading *reading = context;
	uint64_t second = captured->time_ns / NS_PER_S;
	struct flow_batch *batch = &reading->batch;
	struct flow_batched *last = &batch->packets[batch->count++];

	last->packet = captured->packet;
	last->now_ns = captured->time_ns;
	last->ifindex = captured->interface;
	if (batch->count == FLOW_BATCH || second != reading->second)
		flow_meter_drain(reading->meter, batch);
	/* Packets end their own flows' records; this is for flows that stop, on a live pipe. */
	if (reading->ipfix && second != reading->second &&
	    flow_monotonic_ns() - reading->swept_ns >= NS_PER_S)
		export_counters(reading, captured->time_ns, false);
	reading->second = second;
	return 0;
}

static json_t *finish_export(struct reading *reading)
{
	export_counters(reading, reading->second * NS_PER_S, true);

	const struct ipfix_counters *sent = ipfix_counters(reading->ipfix);

	if (sent->dropped_records)
		log_warning("%llu IPFIX records did not reach %s; is a collector listening there?",
			    sent->dropped_records, settings.ipfix);
	return json_pack("{sI sI sI}", "records", sent->records, "datagrams", sent->datagrams,
			 "dropped_records", sent->dropped_records);
}

static void report(struct reading *reading, const struct capture_summary *capture)
{
	const struct flow_store *meter = reading->meter;
	json_t *summary = flow_summary_to_json(&meter->params, meter->state, meter->totals);

	for (uint32_t i = 0; i < flow_counters_used(&meter->params, meter->state); i++)
		list_record(reading, meter->counters[i].record);
	if (reading->ipfix)
		json_object_set_new(summary, "ipfix", finish_export(reading));
	json_object_set_new(summary, "cut_off", json_boolean(capture->cut_off));
	flow_report(reading->list, &view, summary);
}

static int run_read(char **arguments)
{
	struct flow_settings defaults = flow_capture_defaults();
	g_autoptr(GHashTable) list = flow_list_new();
	struct reading reading = { .list = list, .swept_ns = flow_monotonic_ns() };
	g_autoptr(Ipfix) ipfix = NULL;
	struct capture_summary capture;

	TRY(flow_settings_complete(&settings, &defaults));

	struct flow_params params = flow_params_of(&settings, globals_seed());
	g_autoptr(FlowMeter) meter = flow_meter_new(&params, take_record, &reading);

	if (!meter ||
	    (settings.ipfix && !(ipfix = ipfix_open(settings.ipfix, settings.ipfix_rate))))
		return FAILED;
	reading.meter = meter;
	reading.ipfix = ipfix;
	TRY(capture_read_all(arguments,
			     &(struct capture_request){ .take = take_packet, .context = &reading },
			     &capture));
	flow_meter_drain(meter, &reading.batch);
	report(&reading, &capture);
	return 0;
}

const struct command flow_read_command = {
	.name = "read",
	.summary = "list or export the flows of a pcap or pcapng file",
	.details = "It runs the data path's own code, by the capture's clock, and needs no root. "
		   "'-' is standard input. A file that is cut off gives the flows so far and a "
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
