// SPDX-License-Identifier: GPL-2.0-or-later
#include "include/ces/budget.h"
#include "loader/base/log.h"
#include "loader/ces/feature.h"
#include "loader/ces/port/setup.h"
#include "loader/ces/port/usage.h"

const struct counter_info ces_counter_names[] = { CES_COUNTERS(COUNTER_INFO){} };

int ces_booked_rate(struct instance *instance, const struct port *port, uint64_t *rate)
{
	const struct ces_budget *budgets = pins_array(&instance->pins, "ces_budgets");
	uint64_t slot = (g_get_monotonic_time() * NS_PER_US + CES_CLOCK_START) / CES_BUDGET_SLOT_NS;

	if (!budgets)
		return FAILED;
	*rate = MAX(ces_tally(budgets[port->number].booked, slot - 1),
		    ces_tally(budgets[port->number].booked, slot));
	return 0;
}

uint64_t ces_memory_used(const struct ces_model *model)
{
	uint64_t words = 0;

	for_each_model_port(port, model)
		for_each_circuit(circuit, port->circuits)
			words += circuit->words;
	return words * sizeof(__u64);
}

static int collect_port(struct instance *instance, const struct ces_model_port *port,
			struct metrics *metrics)
{
	const char *const *labels = LABELS("port", port->name);
	uint64_t budget = ces_setup_budget(&port->setup), booked;

	TRY(ces_booked_rate(instance, ports_by_name(instance, port->name), &booked));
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
