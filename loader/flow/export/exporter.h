// SPDX-License-Identifier: GPL-2.0-or-later
/* Flow records to every collector. One that is away misses them, and holds up no other. */
#pragma once

#include "loader/flow/export/collector.h"

struct exporter {
	struct export_terms terms;
	uint64_t opened_ns;
	unsigned int count;
	struct collector collectors[ENDPOINTS_MAX];
	bool told_away[ENDPOINTS_MAX];
};

#define for_each_collector(collector, exporter)                       \
	for (struct collector * (collector) = (exporter)->collectors; \
	     (collector) < (exporter)->collectors + (exporter)->count; (collector)++)

/* It waits for no name. NULL after saying why not. */
struct exporter *exporter_open(const struct flow_export *export, bool with_tunnels,
			       bool from_capture);
void exporter_close(struct exporter *exporter);

typedef struct exporter Exporter;
G_DEFINE_AUTOPTR_CLEANUP_FUNC(Exporter, exporter_close)

/* For a command: waits for the names, and fails unless there is a way to some collector. */
int exporter_connect(struct exporter *exporter);

void exporter_name_interface(struct exporter *exporter, uint32_t ifindex, const char *name);

/* Whether records should be added: a collector is up, and no other is about to be. */
bool exporter_probe(struct exporter *exporter);
/* Whether a name that was given at the start is still worth waiting for. */
bool exporter_is_starting(struct exporter *exporter);
/* Says which collectors have gone or come back since the last call. */
void exporter_tell_changes(struct exporter *exporter);

/* `clock_offset_ns` makes the record's times count from 1970. */
void exporter_add(struct exporter *exporter, const struct flow_entry *entry,
		  uint64_t clock_offset_ns);
void exporter_flush(struct exporter *exporter);

/* Whether more should be added just now: a collector is up, and the rate allows it. */
bool exporter_has_budget(struct exporter *exporter);
/* Sleeps until the rate allows more. */
void exporter_wait(struct exporter *exporter);

/* Adds those of every collector to `sums`. */
void exporter_sum_counters(struct exporter *exporter, struct collector_counters *sums);
