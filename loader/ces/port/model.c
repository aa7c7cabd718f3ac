// SPDX-License-Identifier: GPL-2.0-or-later
#include "loader/ces/port/model.h"

#include <math.h>

#include "loader/base/log.h"
#include "loader/base/value.h"
#include "loader/ces/circuit/match.h"
#include "loader/ces/port/setup.h"

void ces_model_clear(struct ces_model *model)
{
	for_each_model_port(port, model)
		g_array_unref(port->circuits);
	model->port_count = 0;
}

struct ces_port *ces_seat_of(struct ces_port *seats, const struct port *port)
{
	for (struct ces_port *seat = seats; seat < seats + CES_MAX_PORTS; seat++)
		if (seat->taken && seat->number == port->number)
			return seat;
	return NULL;
}

int ces_model_read(struct instance *instance, struct ces_model *model)
{
	if (!instance_runs(instance, ENGINE_CES))
		return 0;

	struct ces_port *seats = pins_array(&instance->pins, "ces_ports");
	const struct map *table = pins_map(&instance->pins, "ces_circuits");
	const struct map *filters = pins_map(&instance->pins, "ces_filters");

	if (!seats || !table || !filters)
		return FAILED;
	model->memory = filters->info.max_entries * sizeof(struct rbf_block);
	for_each_port(port, instance->ports) {
		const struct ces_port *seat =
			port_runs(port, ENGINE_CES) ? ces_seat_of(seats, port) : NULL;

		if (!seat)
			continue;

		struct ces_model_port *copy = ces_model_add_port(model, port->name);
		const struct ces_circuit *circuits = table->data;

		copy->setup = seat->setup;
		copy->seat = seat - seats;
		for (uint32_t i = 0; i < table->info.max_entries; i++)
			if (circuits[i].name[0] && circuits[i].match.port == port->number)
				g_array_append_val(copy->circuits, circuits[i]);
	}
	return 0;
}

struct ces_model_port *ces_model_port(struct ces_model *model, const char *name)
{
	for_each_model_port(port, model)
		if (!strcmp(port->name, name))
			return port;
	return NULL;
}

struct ces_circuit *ces_model_circuit(const struct ces_model_port *port, const char *name)
{
	for_each_circuit(circuit, port->circuits)
		if (!strcmp(circuit->name, name))
			return circuit;
	return NULL;
}

struct ces_circuit *ces_model_twin(const struct ces_model_port *port, const struct ces_match *match)
{
	for_each_circuit(circuit, port->circuits)
		if (!memcmp(circuit->match.src.bytes, match, offsetof(struct ces_match, port)))
			return circuit;
	return NULL;
}

struct ces_model_port *ces_model_add_port(struct ces_model *model, const char *name)
{
	struct ces_model_port *port = ces_model_port(model, name);

	if (port)
		return port;
	if (model->port_count == CES_MAX_PORTS) {
		(void)fail("%s is one port more than the limit of %d; detach one", name,
			   CES_MAX_PORTS);
		return NULL;
	}
	port = &model->ports[model->port_count++];
	*port = (struct ces_model_port){
		.setup = CES_NO_SETUP,
		.circuits = g_array_new(FALSE, FALSE, sizeof(struct ces_circuit)),
	};
	g_strlcpy(port->name, name, sizeof(port->name));
	return port;
}

void ces_model_remove_port(struct ces_model *model, struct ces_model_port *port)
{
	g_array_unref(port->circuits);
	*port = model->ports[--model->port_count];
}

int ces_circuit_set_name(struct ces_circuit *circuit, const char *name)
{
	bool printable = g_utf8_validate(name, -1, NULL);

	for (const char *at = name; *at; at++)
		printable &= !g_ascii_iscntrl(*at);
	if (!*name || !printable || strlen(name) >= sizeof(circuit->name))
		return misuse("'%.64s' cannot name a circuit; use 1 to %zu bytes of printable text",
			      name, sizeof(circuit->name) - 1);
	memset(circuit->name, 0, sizeof(circuit->name));
	g_strlcpy(circuit->name, name, sizeof(circuit->name));
	return 0;
}

uint64_t ces_declared_rate(const struct ces_model_port *port)
{
	double rate = 0;

	for_each_circuit(circuit, port->circuits) {
		const struct ces_terms *terms = &circuit->timing.terms;

		if (terms->period_ns && terms->size)
			rate += 8.0 * (terms->size + ces_match_headers(&circuit->match)) *
				(terms->flows ?: 1) * NS_PER_S / terms->period_ns;
	}
	return round(rate);
}

int ces_check_budget(const struct ces_model_port *port)
{
	uint64_t declared = ces_declared_rate(port), budget = ces_setup_budget(&port->setup);

	if (budget && declared > budget)
		return fail("the flows declared on %s need %s, which exceeds its budget of %s; "
			    "declare fewer or smaller flows, or raise the %s",
			    port->name, format_rate((declared + 999) / 1000 * 1000).text,
			    format_rate(budget).text,
			    port->setup.rate ? "rate or the budget" : "budget");
	return 0;
}
