// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * The daemon's part: it exports records, and keeps room in the queue.
 *
 * What has been exported is marked in the maps before it is sent, so a daemon that is killed loses
 * at most one datagram and the next one repeats nothing. While the collector is away, records wait
 * where they are, in the queue and the counters.
 */
#include "loader/frame/service/service.h"
#include "loader/base/log.h"
#include "loader/flow/export/ipfix.h"
#include "loader/flow/meter/clock.h"
#include "loader/flow/meter/counters.h"
#include "loader/flow/verbs/commands.h"
#include "loader/flow/watch/tables.h"

#define CALM_TICK_MS 100
#define BUSY_TICK_MS 4
#define SWEEP_INTERVAL_NS (500 * NS_PER_MS)
/* These two keep one tick short, for the daemon's other work. */
#define COUNTERS_PER_TICK (1 << 17)
#define RECORDS_PER_TICK (1 << 14)
#define RECONNECT_NS (5 * NS_PER_S)
#define LAST_EXPORT_NS (5 * NS_PER_S)

static const struct counter_info ipfix_counter_names[] = { IPFIX_COUNTERS(COUNTER_INFO){} };

struct exporter {
	struct flow_tables *tables;
	struct ipfix *ipfix; /* NULL while there is no collector, or no way to it */
	bool collector_up, was_away;
	uint64_t connect_ns, sweep_ns; /* when these are next due */
	uint32_t hand;		       /* where a sweep that is under way goes on */
	struct ipfix_counters past;    /* of earlier sockets, and what never got to one */
	guint timer;
};

/* True once the queue is drained. */
static bool export_queue(struct exporter *exporter, uint64_t offset_ns)
{
	__u64 *exported_to = &exporter->tables->state->export_position;
	struct flow_record record;

	for (int i = 0; i < RECORDS_PER_TICK && ipfix_has_budget(exporter->ipfix); i++) {
		uint64_t from = READ_ONCE(*exported_to), to = from;

		if (!flow_queue_next(&exporter->tables->queue, &to, &record))
			return true;
		if (__sync_bool_compare_and_swap(exported_to, from, to) && !record.exported)
			ipfix_add(exporter->ipfix, &record, offset_ns);
	}
	return false;
}

/* True once the sweep has passed the last counter. */
static bool export_counters(struct exporter *exporter, uint64_t offset_ns, bool force)
{
	struct flow_tables *tables = exporter->tables;
	uint32_t used = flow_counters_used(&tables->params, tables->state);
	uint32_t stop = MIN(used, exporter->hand + COUNTERS_PER_TICK);
	uint64_t now_ns = flow_monotonic_ns();
	struct flow_record record;
	bool has_budget = ipfix_has_budget(exporter->ipfix);

	while (has_budget && exporter->hand < stop) {
		if (!flow_counter_close(&tables->counters[exporter->hand++], &tables->params,
					now_ns, force, &record))
			continue;
		ipfix_add(exporter->ipfix, &record, offset_ns);
		has_budget = ipfix_has_budget(exporter->ipfix);
	}
	if (exporter->hand < used)
		return false;
	exporter->hand = 0;
	exporter->sweep_ns = now_ns + SWEEP_INTERVAL_NS;
	return true;
}

static bool find_collector(struct exporter *exporter)
{
	const struct flow_export *export = &exporter->tables->export;

	if (!exporter->ipfix && *export->collector && flow_monotonic_ns() >= exporter->connect_ns) {
		exporter->ipfix = ipfix_open(export->collector, export->bits_per_s);
		exporter->connect_ns = flow_monotonic_ns() + RECONNECT_NS;
	}
	exporter->collector_up = exporter->ipfix && ipfix_probe(exporter->ipfix);
	if (exporter->ipfix && !exporter->collector_up && !exporter->was_away)
		log_warning("no collector listens at %s; flows wait for it while there is room",
			    export->collector);
	if (exporter->collector_up && exporter->was_away)
		log_note("the collector at %s is back", export->collector);
	exporter->was_away = exporter->ipfix && !exporter->collector_up;
	return exporter->collector_up;
}

/*
 * True if nothing is left to do. Counters go first: a sweep ends, but a flood may keep the queue
 * busy, and must not keep the heavy flows from the collector.
 */
static bool export_due(struct exporter *exporter, bool force)
{
	uint64_t offset_ns = flow_clock_offset_ns();
	bool swept = flow_monotonic_ns() < exporter->sweep_ns ||
		     export_counters(exporter, offset_ns, force);
	bool drained = export_queue(exporter, offset_ns);

	ipfix_flush(exporter->ipfix);
	return swept && drained;
}

/* A backlog may fill three quarters of the queue; then its oldest records give way to new flows. */
static void make_room(struct exporter *exporter)
{
	struct flow_tables *tables = exporter->tables;
	__u64 *exported_to = &tables->state->export_position;
	uint64_t position = *exported_to, end = flow_queue_end(&tables->queue);
	struct flow_record record;

	if (!tables->params.exporting) {
		flow_tables_make_room(tables, end);
		return;
	}
	while (position + tables->queue.size / 4 * 3 < end &&
	       flow_queue_next(&tables->queue, &position, &record))
		exporter->past.dropped_records += !record.exported;
	WRITE_ONCE(*exported_to, position);
	flow_tables_make_room(tables, position);
}

static gboolean tick(void *state)
{
	struct exporter *exporter = state;
	bool busy = find_collector(exporter) && !export_due(exporter, false);

	make_room(exporter);
	exporter->timer = g_timeout_add(busy ? BUSY_TICK_MS : CALM_TICK_MS, tick, exporter);
	return G_SOURCE_REMOVE;
}

static struct ipfix_counters counters_so_far(const struct exporter *exporter)
{
	struct ipfix_counters sums = exporter->past;

	if (exporter->ipfix) {
		sums.records += ipfix_counters(exporter->ipfix)->records;
		sums.datagrams += ipfix_counters(exporter->ipfix)->datagrams;
		sums.dropped_records += ipfix_counters(exporter->ipfix)->dropped_records;
	}
	return sums;
}

static void disconnect(struct exporter *exporter)
{
	exporter->past = counters_so_far(exporter);
	exporter->connect_ns = 0;
	exporter->was_away = false;
	g_clear_pointer(&exporter->ipfix, ipfix_close);
}

/* Ends and exports every record, as the tables or the daemon are about to go. */
static void export_everything(struct exporter *exporter)
{
	uint64_t deadline_ns = flow_monotonic_ns() + LAST_EXPORT_NS;

	/* A new socket, so that a collector that has only just come is not still in doubt. */
	if (exporter->was_away)
		disconnect(exporter);
	exporter->hand = 0;
	exporter->sweep_ns = 0;
	while (find_collector(exporter) && !export_due(exporter, true) &&
	       flow_monotonic_ns() < deadline_ns)
		ipfix_wait(exporter->ipfix);
}

static void *start(struct instance *instance)
{
	struct exporter exporter = { .tables = flow_tables_open(instance) };

	if (!exporter.tables)
		return NULL;

	struct exporter *state = g_memdup2(&exporter, sizeof(exporter));

	state->timer = g_timeout_add(0, tick, state);
	return state;
}

static int refresh(void *state, struct instance *instance)
{
	struct exporter *exporter = state;
	struct flow_tables *tables = flow_tables_open(instance), *old = exporter->tables;

	if (!tables)
		return FAILED;
	if (tables->state_map->info.id != old->state_map->info.id)
		export_everything(exporter);
	if (memcmp(&tables->export, &old->export, sizeof(old->export)) != 0)
		disconnect(exporter);
	exporter->tables = tables;
	flow_tables_close(old);
	return 0;
}

static void stop(void *state)
{
	struct exporter *exporter = state;

	g_source_remove(exporter->timer);
	export_everything(exporter);
	disconnect(exporter);
	flow_tables_close(exporter->tables);
	g_free(exporter);
}

static void collect(void *state, struct metrics *metrics)
{
	const struct exporter *exporter = state;
	struct ipfix_counters counters = counters_so_far(exporter);

	if (!exporter->tables->params.exporting)
		return;
	metrics_counters(metrics, "flow_ipfix", ipfix_counter_names, NULL, &counters);
	metrics_gauge(metrics, "flow_ipfix_up", "Whether the collector takes what is sent to it",
		      NULL, exporter->collector_up);
}

const struct service flow_service = {
	.engine = ENGINE_FLOW,
	.start = start,
	.refresh = refresh,
	.stop = stop,
	.collect = collect,
};
