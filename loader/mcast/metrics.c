// SPDX-License-Identifier: GPL-2.0-or-later
#include "loader/mcast/metrics.h"

#include "loader/base/log.h"
#include "loader/kernel/fanout.h"
#include "loader/mcast/rights/rights.h"
#include "loader/mcast/switch/health.h"
#include "loader/mcast/switch/snoop_counters.h"

static int collect_port(const struct mcast_switch *sw, unsigned int slot,
			const struct mcast_port_health *health, struct metrics *metrics)
{
	const char *const *labels = LABELS("port", ports_by_slot(sw->instance, slot)->name);

	metrics_gauge(metrics, "mcast_port_members", "Groups that the port is a member of", labels,
		      health->members);
	metrics_gauge(metrics, "mcast_port_learnt", "Groups that snooping has learnt on the port",
		      labels, sw->ledger->learnt[slot]);
	metrics_gauge(metrics, "mcast_port_fill_ratio",
		      "Share of the port's filter bits that are set", labels, health->fill);
	metrics_gauge(metrics, "mcast_port_leakage_ratio",
		      "Expected false copies to the port for each wanted one", labels,
		      health->leakage);
	metrics_gauge(metrics, "mcast_port_router", "1 if the port gets every group", labels,
		      port_set_has(&sw->state->routers, slot));
	metrics_gauge(metrics, "mcast_port_blocked", "1 if STP blocks the port", labels,
		      sw->ingress[slot].blocked);
	return metrics_map_counters(metrics, "mcast", mcast_counter_names, labels,
				    pins_map(&sw->instance->pins, "mcast_counters"), slot);
}

static void collect_filters(const struct mcast_switch *sw, const struct mcast_health *health,
			    struct metrics *metrics)
{
	metrics_gauge(metrics, "mcast_groups", "Groups that have a member", NULL,
		      sw->ledger->groups);
	if (sw->design.groups)
		metrics_gauge(metrics, "mcast_planned_groups",
			      "Groups that the filters were sized for", NULL, sw->design.groups);
	metrics_gauge(metrics, "mcast_filter_bytes", "Size of all ports' filters", NULL,
		      mcast_shape_lines(&sw->filter.shape) * MCAST_LINE_BYTES);
	metrics_gauge(metrics, "mcast_leakage_ratio", "Expected false copies for each wanted one",
		      NULL, health->leakage);
	metrics_gauge(metrics, "mcast_overfull", "1 if the filters are past their plan", NULL,
		      health->overfull);
}

static int collect(struct instance *instance, struct metrics *metrics)
{
	g_autoptr(GArray) pooled = fanout_pooled_sets(instance, ENGINE_MCAST);
	g_autoptr(McastSwitch) sw = NULL;
	struct mcast_health health;

	if (!pooled)
		return FAILED;
	TRY(mcast_open_in(instance, &sw));
	mcast_measure(sw, &health);
	collect_filters(sw, &health, metrics);
	metrics_gauge(metrics, "mcast_pooled_sets", "Sets of ports that XDP can broadcast to", NULL,
		      pooled->len);
	for_each_slot(slot, mcast_slots(sw))
		TRY(collect_port(sw, slot, &health.ports[slot], metrics));
	TRY(mcast_rights_collect(instance, metrics));
	return snoop_counters_collect(instance, metrics);
}

const struct metrics_source mcast_metrics = { .collect = collect };
