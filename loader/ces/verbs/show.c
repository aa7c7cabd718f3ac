// SPDX-License-Identifier: GPL-2.0-or-later
/* `ces show`. */
#include <stdio.h>

#include "include/ces/schedule.h"
#include "loader/base/log.h"
#include "loader/base/output/output.h"
#include "loader/ces/circuit/advice.h"
#include "loader/ces/circuit/match.h"
#include "loader/ces/circuit/shape.h"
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
	{ "burst", "BURST", CELL_PLAIN },
	{ "catch_up_us", "CATCH-UP (us)", CELL_PLAIN },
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
	{ "crowded_packets", "CROWDED", CELL_PLAIN },
	{},
};

static const struct column miss_columns[] = {
	{ "port", "PORT", CELL_PLAIN },
	{ "name", "CIRCUIT", CELL_PLAIN },
	{ "reason", "MOST MISSES", CELL_PLAIN },
	{ "remedy", "WOULD SERVE THE FLOW THAT MISSED LAST", CELL_PLAIN },
	{},
};

static const struct column memory_columns[] = {
	{ "filter_bytes", "filter memory", CELL_SIZE },
	{ "filter_used_bytes", "in use", CELL_SIZE },
	{ "memory_bytes", "all maps", CELL_SIZE },
	{},
};

static void print_misses(const json_t *circuits)
{
	json_auto_t *missing = json_array();
	json_t *circuit;
	size_t i;

	json_array_foreach(circuits, i, circuit)
		if (json_is_string(json_object_get(circuit, "reason")))
			json_array_append(missing, circuit);
	if (!json_array_size(missing))
		return;
	putchar('\n');
	output_table(missing, miss_columns);
}

static void print_text(const json_t *result)
{
	const json_t *circuits = json_object_get(result, "circuits");

	output_table(json_object_get(result, "ports"), port_columns);
	putchar('\n');
	if (json_array_size(circuits)) {
		output_table(circuits, circuit_columns);
		putchar('\n');
		output_table(circuits, verdict_columns);
		print_misses(circuits);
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

/* A schedule is the paper's MSBF, with a slot for each period. */
static json_t *filter_shape(const struct ces_timing *timing)
{
	const struct rbf *reservations = &timing->scales[0].reservations;
	bool strict = timing->terms.strict;
	json_int_t slot_ns = timing->terms.period_ns ?: 1 << CES_LEARNT_FILTER_SHIFT;

	return json_pack("{sI si si}", "slot_ns", strict ? reservations->slot_ns : slot_ns,
			 "filters", strict ? reservations->filters : timing->schedule.filters,
			 "hash_groups", strict ? reservations->groups : 1);
}

static json_t *circuit_row(const char *port, const struct ces_circuit *circuit)
{
	const struct ces_timing *timing = &circuit->timing;
	const struct ces_terms *terms = &timing->terms;
	uint64_t period = terms->period_ns;
	json_t *row = json_pack(
		"{so so so so so si so sb so si si sI}", "port", json_text(port), "name",
		json_text(circuit->name), "match", ces_match_describe(&circuit->match), "period_us",
		ces_microseconds(period), "tolerance_us",
		ces_microseconds(period ? ces_tolerance(terms, period) : terms->tolerance_ns),
		"burst", ces_burst(terms), "catch_up_us", ces_microseconds(ces_catch_up(timing)),
		"strict", terms->strict, "size", number_or_null(terms->size), "flows",
		terms->flows ?: 1, "most_flows", terms->flows ?: timing->room, "filter_bytes",
		(json_int_t)circuit->words * (json_int_t)sizeof(__u64));

	json_object_update_new(row, filter_shape(timing));
	return row;
}

static int add_circuits(struct instance *instance, const struct ces_model_port *port, json_t *rows)
{
	const struct map *counters = pins_map(&instance->pins, "ces_counters");

	for_each_circuit(circuit, port->circuits) {
		json_t *row = circuit_row(port->name, circuit);
		g_autoptr(GArray) sample = ces_sample_read(instance, circuit);
		uint64_t sums[sizeof(struct ces_counters) / sizeof(uint64_t)], packets = 0;

		json_array_append_new(rows, row);
		TRY(counters && sample ? map_sum_counters(counters, circuit->id, sums) : FAILED);
		for (size_t i = 0; i < ARRAY_SIZE(sums); i++) {
			json_object_set_new(row, ces_counter_names[i].name, json_integer(sums[i]));
			packets += i < CES_VERDICT_COUNT ? sums[i] : 0;
		}
		json_object_set_new(row, "packets", json_integer(packets));
		ces_explain(sums, sample, row);
	}
	return 0;
}

static int add_port(struct instance *instance, const struct ces_model_port *settings, json_t *rows)
{
	const struct port *port = ports_by_name(instance, settings->name);
	const struct ces_port *states = pins_array(&instance->pins, "ces_ports");
	const struct ces_setup *setup = &settings->setup;
	uint64_t booked;

	TRY(states ? ces_booked_rate(instance, settings, &booked) : FAILED);

	uint32_t priority = states[settings->seat].priority;
	json_t *row = json_pack(
		"{so so so sI sI so? so so?}", "name", json_text(port->name), "rate_bps",
		number_or_null(setup->rate), "budget_bps", number_or_null(ces_setup_budget(setup)),
		"declared_bps", (json_int_t)ces_declared_rate(settings), "booked_bps",
		(json_int_t)booked * 8, "priority", priority ? ces_priority_text(priority) : NULL,
		"mark", number_or_null(setup->mark), "dscp",
		setup->dscp == CES_KEEP_DSCP ? NULL : json_integer(setup->dscp));

	json_array_append_new(rows, row);
	return port->ifindex ? ces_queue_describe(port, &states[settings->seat], false, row) : 0;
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
		"flows that have a place now. ACTS is false if the qdisc ignores the verdict. "
		"When packets miss priority, one such flow is sampled every 10 s, and the last "
		"table has the flags that would serve it.",
	.arguments = "[IFACE...]",
	.max_arguments = ANY_NUMBER,
	.run = run_show,
};
