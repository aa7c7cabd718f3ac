// SPDX-License-Identifier: GPL-2.0-or-later
#include "loader/program/metrics/collect.h"

#include "loader/base/log.h"
#include "loader/kernel/census.h"
#include "loader/kernel/equip.h"
#include "loader/kernel/fanout.h"
#include "loader/kernel/open.h"
#include "loader/kernel/ports.h"
#include "loader/program/features.h"

static int collect_port(struct instance *instance, const struct port *port, const GArray *links,
			struct metrics *metrics)
{
	const struct link *link = links_by_index(links, port->ifindex);
	const char *const *labels = LABELS("port", port->name);

	metrics_gauge(metrics, "port_up", "1 if the port's interface is up and has a carrier",
		      labels, link && link->carrier);
	if (link) {
		struct equip_state state = equip_inspect(&instance->pins, port);

		metrics_gauge(metrics, "port_hooked",
			      "1 if the port's programs are in place, with no tcx program ahead",
			      labels, !state.lost && !state.shadow);
	}
	if (port->slot == NO_SLOT)
		return 0;
	metrics_gauge(metrics, "port_xdp", "1 if the port forwards in XDP, 0 if in TC", labels,
		      port->xdp_receives);
	return metrics_map_counters(metrics, "port", slot_counter_names, labels,
				    pins_map(&instance->pins, "bp_slot_counts"), port->slot);
}

static int collect_engine(struct instance *instance, const struct engine *engine,
			  struct metrics *metrics)
{
	const char *const *labels = LABELS("engine", engine->name);
	g_autofree char *prefix = g_strconcat(engine->name, "_", NULL);
	const struct metrics_source *source = feature_of(engine->id)->metrics;
	bool runs = instance_runs(instance, engine->id);

	metrics_gauge(metrics, "engine_attached", "1 if the engine has a port", labels, runs);
	if (!runs)
		return 0;
	metrics_gauge(metrics, "engine_memory_bytes", "Kernel memory in the engine's maps", labels,
		      pins_memory(&instance->pins, prefix));
	return source ? source->collect(instance, metrics) : 0;
}

int metrics_collect(struct metrics *metrics)
{
	g_autoptr(GArray) links = census_read();
	g_autoptr(Instance) instance = NULL;

	if (!links)
		return FAILED;
	TRY(instance_open(ACCESS_READ, &instance));
	metrics_gauge(metrics, "build_info", "Always 1; the label has the version",
		      LABELS("version", BLOOMPLANE_VERSION), 1);
	for_each_engine(engine)
		TRY(collect_engine(instance, engine, metrics));
	if (!instance)
		return 0;
	for_each_port(port, instance->ports)
		TRY(collect_port(instance, port, links, metrics));
	return 0;
}
