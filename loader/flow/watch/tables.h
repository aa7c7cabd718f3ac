// SPDX-License-Identifier: GPL-2.0-or-later
/* The engine's maps in the kernel. Once open, they can be used without the instance's lock. */
#pragma once

#include "loader/flow/watch/queue.h"
#include "loader/flow/watch/settings.h"
#include "loader/kernel/instance.h"

struct flow_tables {
	struct flow_params params;
	struct flow_export export;
	struct flow_state *state;
	struct flow_counter *counters;
	const struct flow_link *links;
	const char *filter; /* its text, or NULL */
	struct flow_queue queue;
	struct map *state_map, *counters_map, *links_map, *totals_map;
};

/* NULL after saying why not. */
struct flow_tables *flow_tables_open(struct instance *instance);
void flow_tables_close(struct flow_tables *tables);

typedef struct flow_tables FlowTables;
G_DEFINE_AUTOPTR_CLEANUP_FUNC(FlowTables, flow_tables_close)

/* The settings in force. Their text lasts as long as the process. */
struct flow_settings flow_tables_settings(const struct flow_tables *tables);

/* Releases old records, none past `limit`, and keeps the books for them. */
void flow_tables_make_room(struct flow_tables *tables, uint64_t limit);
/* For a reader, as no daemon may run: the same if the queue is tight, sparing the unexported. */
void flow_tables_relieve_queue(struct flow_tables *tables, uint64_t read_to);

/*
 * Adds to `queued` the records from `position` on, and to `live` those in the counters, each
 * record once though the data path moves them meanwhile. The two lists may be the same.
 */
void flow_tables_gather(const struct flow_tables *tables, uint64_t *position, GHashTable *queued,
			GHashTable *live);
