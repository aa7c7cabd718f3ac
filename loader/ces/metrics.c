// SPDX-License-Identifier: GPL-2.0-or-later
#include "loader/base/log.h"
#include "loader/ces/feature.h"
#include "loader/ces/port/setup.h"
#include "loader/ces/port/usage.h"

static int collect_port(struct instance *instance, const struct ces_model_port *port,
			struct metrics *metrics)
{
	const char *const *labels = LABELS("port", port->name);
	uint64_t budget = ces_setup_budget(&port->setup), booked;

	TRY(ces_booked_rate(instance, port, &booked));
	metrics_gauge(metrics, "ces_booked_bytes_per_second", "The rate of the flows with a place",
		      labels, booked);
	if (budget)
		metrics_gauge(metrics, "ces_budget_bytes_per_second",
			      "The most that served flows may take", labels, budget / 8.0);
	metrics_gauge(metrics, "ces_circuits", "Circuits served", labels, port->circuits->len);
	for_each_circuit(circuit, port->circuits)
		TRY(metrics_map_counters(metrics, "ces", ces_counter_names,
					 LABELS("port", port->name, "circuit", circuit->name),
					 pins_map(&instance->pins, "ces_counters"), circuit->id));
	return 0;
}

static int collect(struct instance *instance, struct metrics *metrics)
{
	g_auto(CesModel) model = {};

	TRY(ces_model_read(instance, &model));
	metrics_gauge(metrics, "ces_filter_bytes", "Memory for the filters", NULL, model.memory);
	metrics_gauge(metrics, "ces_filter_used_bytes", "The part of it that circuits have", NULL,
		      ces_memory_used(&model));
	for_each_model_port(port, &model)
		TRY(collect_port(instance, port, metrics));
	return 0;
}

const struct metrics_source ces_metrics = { .collect = collect };
