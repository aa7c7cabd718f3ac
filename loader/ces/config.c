// SPDX-License-Identifier: GPL-2.0-or-later
/* The `ces` section of the config file. */
#include "loader/base/log.h"
#include "loader/base/output/output.h"
#include "loader/ces/circuit/match.h"
#include "loader/ces/circuit/terms.h"
#include "loader/ces/feature.h"
#include "loader/ces/port/install.h"
#include "loader/ces/port/layout.h"
#include "loader/ces/port/setup.h"

/* A circuit stands under its name, or in a list with the key `name`. */
static int read_circuit(const struct config_node *node, struct ces_model_port *port)
{
	struct ces_match_form match = {};
	struct ces_terms_form terms = {};
	struct ces_circuit circuit = {};
	const char *name = node->key;
	const struct setting settings[] = {
		SETTING_TEXT("name", "NAME", &name, "what to call the circuit", .required = !name),
		CES_MATCH_SETTINGS(&match),
		CES_TERMS_SETTINGS(&terms),
		{},
	};

	if (port->circuits->len == CES_MAX_CIRCUITS)
		return config_fail(node, "this is one circuit more than the limit of %d",
				   CES_MAX_CIRCUITS);
	TRY(config_read_settings(node, settings, NULL));
	TRY(ces_circuit_set_name(&circuit, name ?: ""));
	ces_match_default_dport(&match, ces_preset_dport(&terms));
	TRY(ces_match_from_form(&match, &circuit.match));
	TRY(ces_terms_from_form(&terms, &circuit.timing.terms));

	const struct ces_circuit *twin = ces_model_twin(port, &circuit.match);

	if (twin)
		return fail("'%s' serves the same flows as '%s'; remove one", name, twin->name);
	if (ces_model_circuit(port, circuit.name))
		return fail("there are two circuits '%s'; rename one", name);
	g_array_append_val(port->circuits, circuit);
	return ces_check_budget(port);
}

static int read_port(const char *name, const struct config_node *options, void *model)
{
	const struct config_node *circuits = config_get(options, "circuits");
	struct ces_model_port *port = ces_model_add_port(model, name);
	struct ces_setup_form form = {};
	const struct setting settings[] = { CES_SETUP_SETTINGS(&form), {} };

	if (!port)
		return FAILED;
	TRY(config_read_settings(options, settings, CONFIG_KEYS("circuits")));
	TRY(ces_setup_update(&form, &port->setup));
	if (!circuits || circuits->kind != CONFIG_LIST)
		TRY(config_expect(circuits, CONFIG_MAP));
	config_for_each(circuit, circuits)
		TRY(read_circuit(circuit, port));
	return 0;
}

static int read_section(const struct config_node *section, void *state)
{
	struct ces_model *model = state;
	const struct setting settings[] = { CES_MEMORY_SETTING(&model->memory), {} };

	TRY(config_read_settings(section, settings, CONFIG_KEYS("ports")));
	TRY(config_read_ports(section, CES_MAX_PORTS, read_port, model));
	config_at(section);
	return ces_layout_check(model);
}

static int capture(struct instance *instance, void *state)
{
	return ces_model_read(instance, state);
}

static int check(struct instance *instance UNUSED, const void *running, void *wanted)
{
	return ces_model_check(wanted, running);
}

static json_t *describe_circuit(const struct ces_circuit *circuit)
{
	struct ces_terms_form terms = ces_terms_to_form(&circuit->timing.terms);
	const struct setting settings[] = { CES_TERMS_SETTINGS(&terms), {} };
	json_t *object = ces_match_describe(&circuit->match);

	json_object_update_new(object, config_describe_settings(settings));
	return object;
}

static json_t *describe(const void *state)
{
	const struct ces_model *model = state;
	uint64_t memory = ces_memory_words(model) * sizeof(__u64);
	const struct setting settings[] = { CES_MEMORY_SETTING(&memory), {} };
	json_t *section = config_describe_settings(settings), *ports = json_object();

	for_each_model_port(port, model) {
		json_t *options = ces_setup_describe(&port->setup), *circuits = json_object();

		for_each_circuit(circuit, port->circuits)
			json_object_set_new(circuits, circuit->name, describe_circuit(circuit));
		json_object_set_new(options, "circuits", circuits);
		json_object_set_new_nocheck(ports, port->name, options);
	}
	json_object_set_new(section, "ports", ports);
	return section;
}

static int apply(struct instance *instance, const void *running UNUSED, const void *wanted)
{
	return ces_model_install(instance, wanted);
}

static void clear(void *state)
{
	ces_model_clear(state);
}

const struct config_section ces_config = {
	.size = sizeof(struct ces_model),
	.read = read_section,
	.capture = capture,
	.check = check,
	.describe = describe,
	.apply = apply,
	.clear = clear,
};
