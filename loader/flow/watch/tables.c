// SPDX-License-Identifier: GPL-2.0-or-later
#include "loader/flow/watch/tables.h"

#include <fcntl.h>

#include "include/flow/filter.h"
#include "loader/base/log.h"
#include "loader/flow/meter/counters.h"
#include "loader/flow/meter/list.h"

static struct map *own_map(struct instance *instance, const char *name)
{
	const struct map *map = pins_map(&instance->pins, name);

	return map ? map_from_fd(fcntl(map->fd, F_DUPFD_CLOEXEC, 0)) : NULL;
}

static const char *lasting(const char *text)
{
	return *text ? g_intern_string(text) : NULL;
}

struct flow_tables *flow_tables_open(struct instance *instance)
{
	g_autoptr(FlowTables) tables = g_new0(struct flow_tables, 1);
	const struct flow_export *export = pins_array(&instance->pins, "flow_export");
	const struct flow_filter *filter = pins_array(&instance->pins, "flow_filter");
	const struct map *queue = pins_map(&instance->pins, "flow_queue");

	tables->state_map = own_map(instance, "flow_state");
	tables->counters_map = own_map(instance, "flow_counters");
	tables->links_map = own_map(instance, "flow_links");
	tables->totals_map = own_map(instance, "flow_totals");
	if (!export || !filter || !queue || !tables->state_map || !tables->counters_map ||
	    !tables->links_map || !tables->totals_map ||
	    flow_queue_open(&tables->queue, queue) < 0 ||
	    instance_get_params(instance, ENGINE_FLOW, &tables->params, sizeof(tables->params)) < 0)
		return NULL;
	tables->export = *export;
	tables->state = tables->state_map->data;
	tables->counters = tables->counters_map->data;
	tables->links = tables->links_map->data;
	tables->filter = tables->params.filtering ? lasting(filter->text) : NULL;
	tables->params.max_flows =
		MIN(tables->params.max_flows, tables->counters_map->info.max_entries);
	return g_steal_pointer(&tables);
}

void flow_tables_close(struct flow_tables *tables)
{
	flow_queue_close(&tables->queue);
	g_clear_pointer(&tables->state_map, map_close);
	g_clear_pointer(&tables->counters_map, map_close);
	g_clear_pointer(&tables->links_map, map_close);
	g_clear_pointer(&tables->totals_map, map_close);
	g_free(tables);
}

struct flow_settings flow_tables_settings(const struct flow_tables *tables)
{
	const struct flow_params *params = &tables->params;

	return (struct flow_settings){
		.max_flows = params->max_flows,
		.discovery_only = !params->max_flows,
		.has_discovery_only = true,
		.t0_ns = params->t0_ns,
		.has_t0 = true,
		.period_ns = params->period_ns,
		.first_layer_bytes = params->first_layer_blocks * sizeof(struct flow_block),
		.layers = params->layers,
		.queue_bytes = tables->queue.size,
		.filter = tables->filter,
		.decap = params->decap,
		.has_decap = params->decap,
		.per_vlan = params->per_vlan,
		.has_per_vlan = params->per_vlan,
		.ipfix = lasting(tables->export.ipfix),
		.netflow9 = lasting(tables->export.netflow9),
		.ipfix_payload = tables->export.payload_limit,
		.ipfix_rate = tables->export.bits_per_s,
		.idle_ns = params->idle_ns,
		.active_ns = params->active_ns,
	};
}

void flow_tables_make_room(struct flow_tables *tables, uint64_t limit)
{
	__sync_fetch_and_add(&tables->state->released_packets,
			     flow_queue_make_room(&tables->queue, limit));
}

void flow_tables_relieve_queue(struct flow_tables *tables, uint64_t read_to)
{
	const struct flow_queue *queue = &tables->queue;
	uint64_t limit = tables->params.exporting ? tables->state->export_position : read_to;

	if (read_to > flow_queue_start(queue) + queue->size / 4 * 3)
		flow_tables_make_room(tables, limit);
}

static GArray *copy_counters(const struct flow_tables *tables)
{
	uint32_t used = flow_counters_used(&tables->params, tables->state);
	GArray *copies = g_array_sized_new(FALSE, FALSE, sizeof(struct flow_record), used);
	struct flow_record record;

	for (uint32_t i = 0; i < used; i++)
		if (flow_counter_copy(&tables->counters[i], &record))
			g_array_append_val(copies, record);
	return copies;
}

void flow_tables_gather(const struct flow_tables *tables, uint64_t *position, GHashTable *queued,
			GHashTable *live)
{
	uint64_t before = flow_queue_end(&tables->queue);
	g_autoptr(GArray) copies = copy_counters(tables);
	uint64_t after = flow_queue_end(&tables->queue);
	g_autoptr(GHashTable) moved = flow_list_new();
	struct flow_entry entry;

	while (*position < after && flow_queue_next(&tables->queue, position, &entry)) {
		flow_list_add(queued, &entry.record);
		if (*position > before)
			flow_list_add(moved, &entry.record);
	}
	/* A record that was queued during the copying may have been copied just before. */
	for (guint i = 0; i < copies->len; i++) {
		const struct flow_record *copy = &g_array_index(copies, struct flow_record, i);
		const struct flow_record *late = flow_list_find(moved, &copy->key);

		if (!late || late->first_ns > copy->first_ns || late->last_ns < copy->last_ns)
			flow_list_add(live, copy);
	}
}
