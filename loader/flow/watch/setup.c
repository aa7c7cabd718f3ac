// SPDX-License-Identifier: GPL-2.0-or-later
#include "loader/flow/watch/setup.h"

#include "loader/base/log.h"
#include "loader/flow/watch/filter.h"
#include "loader/flow/watch/tables.h"
#include "loader/kernel/commit.h"

#define FLOW_BIT ENGINE_BIT(ENGINE_FLOW)
#define TABLE_COUNT 9

const char *const flow_direction_names[] = { "ingress", "egress", "both", NULL };

struct flow_port flow_port_of(const struct port *port)
{
	bool xdp = port && port->engines[HOOK_XDP] & FLOW_BIT;
	bool ingress = xdp || (port && port->engines[HOOK_INGRESS] & FLOW_BIT);
	bool egress = port && port->engines[HOOK_EGRESS] & FLOW_BIT;

	return (struct flow_port){
		.mode = xdp ? MODE_XDP : MODE_TC,
		.direction = egress ? ingress ? FLOW_BOTH : FLOW_EGRESS : FLOW_INGRESS,
		.no_promisc = (ingress || egress) && !port->wants_promisc,
	};
}

int flow_port_check(const char *name, const struct flow_port *how)
{
	if (how->mode != MODE_XDP)
		return 0;
	if (how->direction == FLOW_EGRESS)
		return misuse("XDP sees no egress; for %s use mode tc, or direction both", name);

	g_autoptr(GArray) links = links_read();
	const struct link *link = links ? links_by_name(links, name) : NULL;

	if (link && link->no_ethernet)
		return fail("%s has no Ethernet header, which XDP needs; use mode tc", name);
	return 0;
}

int flow_port_set(struct instance *instance, const char *name, const struct flow_port *how)
{
	struct port *port = ports_by_name(instance, name);
	enum hook ingress = how->mode == MODE_XDP ? HOOK_XDP : HOOK_INGRESS;

	if (port)
		ports_remove(port, ENGINE_FLOW);
	if (how->direction != FLOW_EGRESS && !ports_add(instance, name, ENGINE_FLOW, ingress))
		return FAILED;
	if (how->direction != FLOW_INGRESS && !ports_add(instance, name, ENGINE_FLOW, HOOK_EGRESS))
		return FAILED;
	ports_by_name(instance, name)->wants_promisc = !how->no_promisc;
	return 0;
}

int flow_settings_running(struct instance *instance, struct flow_settings *settings)
{
	*settings = flow_kernel_defaults();
	if (!instance || !pins_have(&instance->pins, "flow_params"))
		return 0;

	g_autoptr(FlowTables) tables = flow_tables_open(instance);

	if (!tables)
		return FAILED;
	*settings = flow_tables_settings(tables);
	return 0;
}

/* All are made before one is pinned, so a lack of memory changes nothing. */
static int create_tables(struct pins *pins, const struct flow_params *params, uint32_t queue_bytes)
{
	const struct {
		const char *name;
		uint32_t entries;
	} tables[TABLE_COUNT] = {
		{ "flow_counters", params->max_flows },
		{ "flow_links", params->max_flows },
		{ "flow_index", FLOW_INDEX_BUCKETS(params->max_flows) },
		{ "flow_layers", flow_layer_blocks(params->first_layer_blocks, params->layers) },
		{ "flow_queue", queue_bytes },
		{ "flow_times", 0 },
		{ "flow_fragments", 0 },
		{ "flow_totals", 0 },
		{ "flow_state", 0 },
	};
	g_autoptr(GPtrArray) maps = g_ptr_array_new_with_free_func((GDestroyNotify)map_close);

	for (size_t i = 0; i < TABLE_COUNT; i++) {
		struct map *map = map_create(tables[i].name, tables[i].entries);

		if (!map)
			return FAILED;
		g_ptr_array_add(maps, map);
	}
	/* The state is pinned last, so while it is missing the others are known not to match. */
	pins_remove(pins, "flow_state");
	while (maps->len)
		TRY(pins_install_map(pins, g_ptr_array_steal_index(maps, 0)));
	return 0;
}

static uint32_t entries_of(struct pins *pins, const char *name)
{
	const struct map *map = pins_have(pins, name) ? pins_map(pins, name) : NULL;

	return map ? map->info.max_entries : 0;
}

static bool tables_fit(struct pins *pins, const struct flow_params *params, uint32_t queue_bytes)
{
	return entries_of(pins, "flow_state") && entries_of(pins, "flow_queue") == queue_bytes &&
	       entries_of(pins, "flow_counters") == MAX(params->max_flows, 1) &&
	       entries_of(pins, "flow_layers") ==
		       flow_layer_blocks(params->first_layer_blocks, params->layers);
}

static int set_export(struct pins *pins, const struct flow_settings *settings)
{
	struct map *map = map_create("flow_export", 0);

	if (!map)
		return FAILED;
	*(struct flow_export *)map->data = flow_export_of(settings);
	return pins_install_data(pins, map);
}

static int set_filter(struct pins *pins, const struct flow_filter *filter)
{
	const void *old = pins_have(pins, "flow_filter") ? pins_array(pins, "flow_filter") : NULL;

	if (old && !memcmp(old, filter, sizeof(*filter)))
		return 0;

	struct map *map = map_create("flow_filter", 0);

	if (!map)
		return FAILED;
	*(struct flow_filter *)map->data = *filter;
	return pins_install_map(pins, map);
}

static int install(struct instance *instance, const struct flow_settings *settings,
		   const struct flow_filter *filter)
{
	struct flow_params params = flow_params_of(settings, instance->header->seed);
	struct pins *pins = &instance->pins;

	if (!tables_fit(pins, &params, settings->queue_bytes)) {
		if (pins_have(pins, "flow_state"))
			log_note("the flow tables change their size, so they start empty");
		TRY(create_tables(pins, &params, settings->queue_bytes));
	}
	TRY(set_export(pins, settings));
	TRY(set_filter(pins, filter));
	TRY(pins_ensure_map(pins, "flow_machine", 0));
	TRY(pins_ensure_map(pins, "flow_tunnelled", 0));
	return instance_set_params(instance, ENGINE_FLOW, &params, sizeof(params));
}

/* The ports go first: they are what is most often refused, and then the tables are still whole. */
int flow_commit(struct instance *instance, const struct flow_settings *settings)
{
	struct flow_filter filter;

	TRY(flow_filter_compile(settings->filter ?: "", &filter));
	if (pins_have(&instance->pins, "flow_params"))
		TRY(instance_commit(instance));
	TRY(install(instance, settings, &filter));
	return instance_commit(instance);
}

int flow_repair(struct instance *instance)
{
	uint32_t queue_bytes = entries_of(&instance->pins, "flow_queue");
	struct flow_params params;

	TRY(instance_get_params(instance, ENGINE_FLOW, &params, sizeof(params)));
	if (tables_fit(&instance->pins, &params, queue_bytes))
		return 0;
	return create_tables(&instance->pins, &params, queue_bytes);
}
