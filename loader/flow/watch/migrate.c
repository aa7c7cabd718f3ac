// SPDX-License-Identifier: GPL-2.0-or-later
#include "loader/flow/watch/migrate.h"

#include <string.h>

#include "include/flow/flow.h"
#include "loader/base/log.h"
#include "loader/kernel/ports.h"

struct flow_export_1 {
	char collector[272];
	__u64 bits_per_s;
};

/* The first settings stay where they were, and the later ones are off. */
static void fill_params(void *params, const void *old)
{
	memcpy(params, old, offsetof(struct flow_params, filtering));
}

static void fill_export(void *wanted, const void *earlier)
{
	const struct flow_export_1 *old = earlier;
	struct flow_export *export = wanted;

	memcpy(export->ipfix, old->collector, sizeof(old->collector));
	export->bits_per_s = old->bits_per_s;
}

static int widen(struct pins *pins, const char *name, size_t size,
		 void (*fill)(void *value, const void *old))
{
	const struct map *old = pins_map(pins, name);

	if (!old || old->info.value_size == size)
		return old ? 0 : FAILED;

	struct map *map = map_create(name, 0);

	if (!map)
		return FAILED;
	fill(map->data, old->data);
	return pins_install_map(pins, map);
}

int flow_migrate(struct instance *instance)
{
	struct pins *pins = &instance->pins;
	const struct map *counters = pins_map(pins, "flow_counters");

	if (!counters)
		return FAILED;
	/* Nobody had opted out. */
	for_each_port(port, instance->ports)
		if (port_runs(port, ENGINE_FLOW))
			port->wants_promisc = instance->committed[port->number].wants_promisc =
				true;
	TRY(pins_ensure_map(pins, "flow_links", counters->info.max_entries));
	TRY(pins_ensure_map(pins, "flow_filter", 0));
	TRY(pins_ensure_map(pins, "flow_machine", 0));
	TRY(pins_ensure_map(pins, "flow_tunnelled", 0));
	TRY(widen(pins, "flow_export", sizeof(struct flow_export), fill_export));
	return widen(pins, "flow_params", sizeof(struct flow_params), fill_params);
}
