// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * The daemon's part: it exports records, and keeps room in the queue.
 *
 * What has been exported is marked in the maps before it is sent, so a daemon that is killed loses
 * at most one datagram and the next one repeats nothing. While every collector is away, records
 * wait where they are, in the queue and the counters.
 */
#include "loader/frame/service/service.h"
#include "loader/base/log.h"
#include "loader/flow/export/exporter.h"
#include "loader/flow/meter/clock.h"
#include "loader/flow/meter/counters.h"
#include "loader/flow/verbs/commands.h"
#include "loader/flow/watch/tables.h"
#include "loader/kernel/ports.h"

#define CALM_TICK_MS 100
#define BUSY_TICK_MS 4
#define SWEEP_INTERVAL_NS (500 * NS_PER_MS)
/* These two keep one tick short, for the daemon's other work. */
#define COUNTERS_PER_TICK (1 << 17)
#define RECORDS_PER_TICK (1 << 14)
#define LAST_EXPORT_NS (5 * NS_PER_S)

static const struct counter_info counter_names[] = { COLLECTOR_COUNTERS(COUNTER_INFO){} };

struct duty {
	struct flow_tables *tables;
	struct exporter *exporter;	/* NULL while there is no collector */
	uint64_t sweep_ns;		/* when the next is due */
	uint32_t hand;			/* where a sweep that is under way goes on */
	struct collector_counters past; /* of earlier collectors, and what never got to one */
	guint timer;
};

/* True once the queue is drained. */
static bool export_queue(struct duty *duty, uint64_t offset_ns)
{
	__u64 *exported_to = &duty->tables->state->export_position;
	struct flow_entry entry;

	for (int i = 0; i < RECORDS_PER_TICK && exporter_has_budget(duty->exporter); i++) {
		uint64_t from = READ_ONCE(*exported_to), to = from;

		if (!flow_queue_next(&duty->tables->queue, &to, &entry))
			return true;
		if (__sync_bool_compare_and_swap(exported_to, from, to) && !entry.record.exported)
			exporter_add(duty->exporter, &entry, offset_ns);
	}
	return false;
}

/* True once the sweep has passed the last counter. */
static bool export_counters(struct duty *duty, uint64_t offset_ns, bool force)
{
	struct flow_tables *tables = duty->tables;
	uint32_t used = flow_counters_used(&tables->params, tables->state);
	uint32_t stop = MIN(used, duty->hand + COUNTERS_PER_TICK);
	uint64_t now_ns = flow_monotonic_ns();
	struct flow_entry entry;
	bool has_budget = exporter_has_budget(duty->exporter);

	while (has_budget && duty->hand < stop) {
		uint32_t number = duty->hand++;

		if (!flow_counter_close(&tables->counters[number], &tables->links[number],
					&tables->params, now_ns, force, &entry))
			continue;
		exporter_add(duty->exporter, &entry, offset_ns);
		has_budget = exporter_has_budget(duty->exporter);
	}
	if (duty->hand < used)
		return false;
	duty->hand = 0;
	duty->sweep_ns = now_ns + SWEEP_INTERVAL_NS;
	return true;
}

/*
 * True if nothing is left to do. Counters go first: a sweep ends, but a flood may keep the queue
 * busy, and must not keep the heavy flows from the collector.
 */
static bool export_due(struct duty *duty, bool force)
{
	uint64_t offset_ns = flow_clock_offset_ns();
	bool swept =
		flow_monotonic_ns() < duty->sweep_ns || export_counters(duty, offset_ns, force);
	bool drained = export_queue(duty, offset_ns);

	if (swept && drained)
		exporter_flush(duty->exporter);
	return swept && drained;
}

/* A backlog may fill three quarters of the queue; then its oldest records give way to new flows. */
static void make_room(struct duty *duty)
{
	struct flow_tables *tables = duty->tables;
	__u64 *exported_to = &tables->state->export_position;
	uint64_t position = *exported_to, end = flow_queue_end(&tables->queue);
	struct flow_entry entry;

	if (!tables->params.exporting) {
		flow_tables_make_room(tables, end);
		return;
	}
	while (position + tables->queue.size / 4 * 3 < end &&
	       flow_queue_next(&tables->queue, &position, &entry))
		duty->past.dropped_records += !entry.record.exported;
	WRITE_ONCE(*exported_to, position);
	flow_tables_make_room(tables, position);
}

static gboolean tick(void *state)
{
	struct duty *duty = state;
	bool busy = duty->exporter && exporter_probe(duty->exporter) && !export_due(duty, false);

	if (duty->exporter)
		exporter_tell_changes(duty->exporter);
	make_room(duty);
	duty->timer = g_timeout_add(busy ? BUSY_TICK_MS : CALM_TICK_MS, tick, duty);
	return G_SOURCE_REMOVE;
}

static void disconnect(struct duty *duty)
{
	if (!duty->exporter)
		return;
	exporter_flush(duty->exporter);
	exporter_sum_counters(duty->exporter, &duty->past);
	g_clear_pointer(&duty->exporter, exporter_close);
}

static int connect_all(struct duty *duty, struct instance *instance)
{
	const struct flow_tables *tables = duty->tables;

	if (!tables->params.exporting)
		return 0;
	if (!duty->exporter &&
	    !(duty->exporter = exporter_open(&tables->export, tables->params.decap, false)))
		return FAILED;
	for_each_port(port, instance->ports)
		if (port_runs(port, ENGINE_FLOW) && port->ifindex)
			exporter_name_interface(duty->exporter, port->ifindex, port->name);
	return 0;
}

/* Ends and exports every record, as the tables or the daemon are about to go. */
static void export_everything(struct duty *duty)
{
	uint64_t deadline_ns = flow_monotonic_ns() + LAST_EXPORT_NS;
	struct exporter *exporter = duty->exporter;
	bool done = false;

	if (!exporter)
		return;
	/* One that has only just come must not be in doubt still. */
	for_each_collector(collector, exporter) collector_forgive(collector);
	while (!exporter_probe(exporter) && exporter_is_starting(exporter))
		g_usleep(BUSY_TICK_MS * 1000);
	duty->hand = 0;
	duty->sweep_ns = 0;
	while (!done && exporter_probe(exporter) && flow_monotonic_ns() < deadline_ns) {
		exporter_wait(exporter);
		done = export_due(duty, true);
	}
	if (!done)
		log_warning("not all of the last flows could be exported");
}

static void *start(struct instance *instance)
{
	struct duty duty = { .tables = flow_tables_open(instance) };

	if (!duty.tables || connect_all(&duty, instance) < 0) {
		g_clear_pointer(&duty.tables, flow_tables_close);
		return NULL;
	}

	struct duty *state = g_memdup2(&duty, sizeof(duty));

	state->timer = g_timeout_add(0, tick, state);
	return state;
}

static int refresh(void *state, struct instance *instance)
{
	struct duty *duty = state;
	struct flow_tables *tables = flow_tables_open(instance), *old = duty->tables;

	if (!tables)
		return FAILED;
	if (tables->state_map->info.id != old->state_map->info.id)
		export_everything(duty);
	if (memcmp(&tables->export, &old->export, sizeof(old->export)) != 0 ||
	    tables->params.decap != old->params.decap)
		disconnect(duty);
	duty->tables = tables;
	flow_tables_close(old);
	return connect_all(duty, instance);
}

static void stop(void *state)
{
	struct duty *duty = state;

	g_source_remove(duty->timer);
	export_everything(duty);
	disconnect(duty);
	flow_tables_close(duty->tables);
	g_free(duty);
}

static void collect(void *state, struct metrics *metrics)
{
	const struct duty *duty = state;
	struct collector_counters sums = duty->past;
	bool all_up = true;

	if (!duty->exporter)
		return;
	for_each_collector(collector, duty->exporter)
	{
		const char *const *labels = LABELS("collector", collector->outlet.endpoint.text);

		metrics_counters(metrics, "flow_collector", counter_names, labels,
				 &collector->counters);
		metrics_gauge(metrics, "flow_collector_up",
			      "Whether the collector takes what is sent to it", labels,
			      collector->up);
		all_up &= collector->up;
	}
	exporter_sum_counters(duty->exporter, &sums);
	metrics_counters(metrics, "flow_ipfix", counter_names, NULL, &sums);
	metrics_gauge(metrics, "flow_ipfix_up", "Whether every collector takes what is sent to it",
		      NULL, all_up);
}

const struct service flow_service = {
	.engine = ENGINE_FLOW,
	.start = start,
	.refresh = refresh,
	.stop = stop,
	.collect = collect,
};
