// SPDX-License-Identifier: GPL-2.0-or-later
/* `ces show`. */
#include <stdio.h>

#include "include/ces/judge.h"
#include "loader/base/log.h"
#include "loader/base/output/output.h"
#include "loader/ces/circuit/match.h"
#include "loader/ces/port/setup.h"
#include "loader/ces/port/usage.h"
#include "loader/ces/queue/queue.h"
#include "loader/ces/verbs/commands.h"
#include "loader/kernel/open.h"

static const struct column port_columns[] = {
	{ "name", "PORT", CELL_PLAIN },
	{ "qdisc", "QDISC", CELL_PLAIN },
	{ "priority", "PRIORITY", CELL_PLAIN },
	{ "priority_acts", "ACTS", CELL_PLAIN },
	{ "rate_bps", "RATE (bit/s)", CELL_PLAIN },
	{ "budget_bps", "BUDGET", CELL_PLAIN },
	{ "declared_bps", "DECLARED", CELL_PLAIN },
	{ "booked_bps", "BOOKED", CELL_PLAIN },
	{},
};

static const struct column circuit_columns[] = {
	{ "port", "PORT", CELL_PLAIN },
	{ "name", "CIRCUIT", CELL_PLAIN },
	{ "period_us", "PERIOD (us)", CELL_PLAIN },
	{ "tolerance_us", "TOLERANCE (us)", CELL_PLAIN },
	{ "size", "SIZE", CELL_PLAIN },
	{ "flows", "FLOWS", CELL_PLAIN },
	{ "match", "SERVES", CELL_PLAIN },
	{},
};

static const struct column verdict_columns[] = {
	{ "port", "PORT", CELL_PLAIN },
	{ "name", "CIRCUIT", CELL_PLAIN },
	{ "priority_packets", "PRIORITY", CELL_PLAIN },
	{ "off_slot_packets", "OFF SLOT", CELL_PLAIN },
	{ "too_soon_packets", "TOO SOON", CELL_PLAIN },
	{ "oversize_packets", "OVERSIZE", CELL_PLAIN },
	{ "learning_packets", "LEARNING", CELL_PLAIN },
	{ "refused_packets", "REFUSED", CELL_PLAIN },
	{ "over_budget_packets", "OVER BUDGET", CELL_PLAIN },
	{},
};

static const struct column memory_columns[] = {
	{ "filter_bytes", "filter memory", CELL_SIZE },
	{ "filter_used_bytes", "in use", CELL_SIZE },
	{ "memory_bytes", "all maps", CELL_SIZE },
	{},
};

static void print_text(const json_t *result)
{
	const json_t *circuits = json_object_get(result, "circuits");

	output_table(json_object_get(result, "ports"), port_columns);
	putchar('\n');
	if (json_array_size(circuits)) {
		output_table(circuits, circuit_columns);
		putchar('\n');
		output_table(circuits, verdict_columns);
	} else {
		puts("No flow is served; 'bloomplane ces add' names some.");
	}
	putchar('\n');
	output_fields(result, memory_columns);
}

static json_t *number_or_null(uint64_t number)
{
	return number ? json_integer(number) : json_null();
}

static json_t *microseconds(uint64_t ns)
{
	return ns % NS_PER_US ? json_real((double)ns / NS_PER_US) : number_or_null(ns / NS_PER_US);
}

static json_t *circuit_row(const char *port, const struct ces_circuit *circuit)
{
	const struct ces_terms *terms = &circuit->timing.terms;
	const struct rbf *reservations = &circuit->timing.scales[0].reservations;
	uint64_t period = terms->period_ns;

	return json_pack("{so so so so so so si si si si sI}", "port", json_text(port), "name",
			 json_text(circuit->name), "match", ces_match_describe(&circuit->match),
			 "period_us", microseconds(period), "tolerance_us",
			 microseconds(period ? ces_tolerance(terms, period) : terms->tolerance_ns),
			 "size", number_or_null(terms->size), "flows", terms->flows ?: 1, "slot_ns",
			 reservations->slot_ns, "filters", reservations->filters, "hash_groups",
			 reservations->groups, "filter_bytes",
			 (json_int_t)circuit->words * (json_int_t)sizeof(__u64));
}

static int add_circuits(struct instance *instance, const struct ces_model_port *port, json_t *rows)
{
	const struct map *counters = pins_map(&instance->pins, "ces_counters");

	for_each_circuit(circuit, port->circuits) {
		json_t *row = circuit_row(port->name, circuit);
		uint64_t sums[sizeof(struct ces_counters) / sizeof(uint64_t)], packets = 0;

		json_array_append_new(rows, row);
		TRY(counters ? map_sum_counters(counters, circuit->id, sums) : FAILED);
		for (size_t i = 0; i < ARRAY_SIZE(sums); i++) {
			json_object_set_new(row, ces_counter_names[i].name, json_integer(sums[i]));
			packets += i < CES_VERDICT_COUNT ? sums[i] : 0;
		}
		json_object_set_new(row, "packets", json_integer(packets));
	}
	return 0;
}

static int add_port(struct instance *instance, const struct ces_model_port *settings, json_t *rows)
{
	const struct port *port = ports_by_name(instance, settings->name);
	const struct ces_port *states = pins_array(&instance->pins, "ces_ports");
	const struct ces_setup *setup = &settings->setup;
	uint64_t booked;

	TRY(states ? ces_booked_rate(instance, port, &booked) : FAILED);

	uint32_t priority = states[port->number].priority;
	json_t *row = json_pack(
		"{so so so sI sI so? so so?}", "name", json_text(port->name), "rate_bps",
		number_or_null(setup->rate), "budget_bps", number_or_null(ces_setup_budget(setup)),
		"declared_bps", (json_int_t)ces_declared_rate(settings), "booked_bps",
		(json_int_t)booked * 8, "priority", priority ? ces_priority_text(priority) : NULL,
		"mark", number_or_null(setup->mark), "dscp",
		setup->dscp == CES_KEEP_DSCP ? NULL : json_integer(setup->dscp));

	json_array_append_new(rows, row);
	return port->ifindex ? ces_queue_describe(instance, port, false, row) : 0;
}

static int run_show(char **names)
{
	g_autoptr(Instance) instance = NULL;
	g_auto(CesModel) model = {};
	json_auto_t *ports = json_array(), *circuits = json_array();

	TRY(instance_open_engine(ENGINE_CES, ACCESS_READ, &instance));
	TRY(ces_model_read(instance, &model));
	for (char **name = names; *name; name++)
		if (!ports_require(instance, ENGINE_CES, *name))
			return FAILED;
	for_each_model_port(port, &model) {
		if (*names && !g_strv_contains((const char *const *)names, port->name))
			continue;
		TRY(add_port(instance, port, ports));
		TRY(add_circuits(instance, port, circuits));
	}
	return output_result(json_pack("{sO sO sI sI sI}", "ports", ports, "circuits", circuits,
				       "filter_bytes", (json_int_t)model.memory,
				       "filter_used_bytes", (json_int_t)ces_memory_used(&model),
				       "memory_bytes",
				       (json_int_t)pins_memory(&instance->pins, "ces_")),
			     print_text);
}

const struct command ces_show_command = {
	.name = "show",
	.summary = "show the ports, their budgets, and how each circuit's packets were judged",
	.details =
		"A circuit with no period has it learnt for each flow. BOOKED is the rate of the "
		"flows that have a place now. ACTS is false if the qdisc ignores the verdict.",
	.arguments = "[IFACE...]",
	.max_arguments = ANY_NUMBER,
	.run = run_show,
};
