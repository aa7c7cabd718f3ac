// SPDX-License-Identifier: GPL-2.0-or-later
#include "loader/flow/export/exporter.h"

#include "loader/base/log.h"
#include "loader/flow/meter/clock.h"

/* At the start, the other collectors wait this long for one whose name is being looked up. */
#define LOOKUP_PATIENCE_NS (2 * NS_PER_S)
#define LOOKUP_POLL_US 1000
#define INTERFACES_MAX 4096

struct exporter *exporter_open(const struct flow_export *export, bool with_tunnels,
			       bool from_capture)
{
	struct endpoints endpoints;

	if (endpoints_parse(export->ipfix, export->netflow9, &endpoints) < 0)
		return NULL;

	struct exporter *exporter = g_new0(struct exporter, 1);

	exporter->terms = (struct export_terms){
		.bits_per_s = export->bits_per_s,
		.payload_limit = export->payload_limit ?: MESSAGE_USUAL_BYTES,
		.with_tunnels = with_tunnels,
		.from_capture = from_capture,
		.interfaces = g_hash_table_new_full(NULL, NULL, NULL, g_free),
	};
	exporter->opened_ns = flow_monotonic_ns();
	exporter->count = endpoints.count;
	for (unsigned int i = 0; i < endpoints.count; i++)
		collector_open(&exporter->collectors[i], &endpoints.each[i], &exporter->terms);
	return exporter;
}

void exporter_close(struct exporter *exporter)
{
	for_each_collector(collector, exporter) collector_close(collector);
	g_hash_table_unref(exporter->terms.interfaces);
	g_free(exporter);
}

int exporter_connect(struct exporter *exporter)
{
	const struct outlet *first = &exporter->collectors->outlet;
	bool has_a_way = false;

	for_each_collector(collector, exporter)
	{
		while (!host_lookup_is_done(collector->outlet.pending))
			g_usleep(LOOKUP_POLL_US);
		has_a_way |= outlet_follow(&collector->outlet, false);
	}
	if (!has_a_way)
		return fail("cannot %s the collector %s: %s", first->known ? "reach" : "find",
			    first->endpoint.text, first->trouble);
	return 0;
}

void exporter_name_interface(struct exporter *exporter, uint32_t ifindex, const char *name)
{
	GHashTable *names = exporter->terms.interfaces;

	if (!g_strcmp0(g_hash_table_lookup(names, GUINT_TO_POINTER(ifindex)), name) ||
	    g_hash_table_size(names) == INTERFACES_MAX)
		return;
	g_hash_table_insert(names, GUINT_TO_POINTER(ifindex), g_strdup(name));
	for_each_collector(collector, exporter) collector->options_ns = collector->templates_ns = 0;
}

static bool is_starting(const struct exporter *exporter, const struct collector *collector)
{
	return !collector->outlet.lookup_ns &&
	       flow_monotonic_ns() - exporter->opened_ns < LOOKUP_PATIENCE_NS;
}

bool exporter_is_starting(struct exporter *exporter)
{
	for_each_collector(collector, exporter) if (is_starting(exporter, collector)) return true;
	return false;
}

bool exporter_probe(struct exporter *exporter)
{
	bool any_up = false;

	for_each_collector(collector, exporter)
	{
		collector_probe(collector);
		any_up |= collector->up;
	}
	return any_up && !exporter_is_starting(exporter);
}

void exporter_tell_changes(struct exporter *exporter)
{
	for_each_collector(collector, exporter)
	{
		const struct outlet *outlet = &collector->outlet;
		bool *told = &exporter->told_away[collector - exporter->collectors];
		bool away = !collector->up && !is_starting(exporter, collector);

		if (away && !*told)
			log_warning(
				"no collector listens at %s (%s); flows wait while there is room, "
				"unless another takes them",
				outlet->endpoint.text, outlet->trouble);
		if (!away && *told)
			log_note("the collector at %s is back", outlet->endpoint.text);
		*told = away;
	}
}

void exporter_add(struct exporter *exporter, const struct flow_entry *entry,
		  uint64_t clock_offset_ns)
{
	struct flow_entry dated = *entry;

	dated.record.first_ns += clock_offset_ns;
	dated.record.last_ns += clock_offset_ns;
	for_each_collector(collector, exporter) collector_add(collector, &dated);
}

void exporter_flush(struct exporter *exporter)
{
	for_each_collector(collector, exporter) collector_flush(collector);
}

static uint64_t delay_ns(struct exporter *exporter)
{
	uint64_t longest = 0;

	for_each_collector(collector, exporter)
	{
		uint64_t own = collector_delay_ns(collector);

		longest = MAX(longest, own);
	}
	return longest;
}

bool exporter_has_budget(struct exporter *exporter)
{
	for_each_collector(collector, exporter) if (collector->up) return !delay_ns(exporter);
	return false;
}

void exporter_wait(struct exporter *exporter)
{
	uint64_t ns = delay_ns(exporter);

	if (ns)
		g_usleep(ns / NS_PER_US + 1);
}

void exporter_sum_counters(struct exporter *exporter, struct collector_counters *sums)
{
	for_each_collector(collector, exporter)
	{
		sums->records += collector->counters.records;
		sums->datagrams += collector->counters.datagrams;
		sums->dropped_records += collector->counters.dropped_records;
	}
}
