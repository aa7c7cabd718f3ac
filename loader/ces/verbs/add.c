// SPDX-License-Identifier: GPL-2.0-or-later
/* `ces add` and `ces del`. */
#include <stdio.h>

#include "loader/base/log.h"
#include "loader/base/output/output.h"
#include "loader/ces/circuit/match.h"
#include "loader/ces/circuit/terms.h"
#include "loader/ces/port/install.h"
#include "loader/ces/verbs/commands.h"
#include "loader/kernel/open.h"

static struct ces_match_form match_form;
static struct ces_terms_form terms_form;
static const char *given_name;
static bool delete_all;

/* The interface may be left out while there is only one. NULL after saying why not. */
static struct ces_model_port *choose_port(struct instance *instance, struct ces_model *model,
					  const char *name)
{
	if (name)
		return ports_require(instance, ENGINE_CES, name) ? ces_model_port(model, name)
								 : NULL;
	if (model->port_count == 1)
		return model->ports;
	(void)fail("ces is attached to %u interfaces; name one, such as %s", model->port_count,
		   model->ports[0].name);
	return NULL;
}

static void invent_name(const struct ces_model_port *port, struct ces_circuit *circuit)
{
	const char *stem = terms_form.has_preset ? ces_preset_names[terms_form.preset] : "circuit";
	int number = 1;

	do
		snprintf(circuit->name, sizeof(circuit->name), "%s-%d", stem, number++);
	while (ces_model_circuit(port, circuit->name));
}

/* It takes the place of the circuit that has its name, or else its flows. */
static int put_circuit(struct ces_model_port *port, struct ces_circuit *circuit)
{
	struct ces_circuit *twin = ces_model_twin(port, &circuit->match);

	if (twin && given_name && strcmp(twin->name, given_name) != 0)
		return fail(
			"the circuit '%s' serves the same flows on %s; give that name to change "
			"it, or remove it with 'ces del'",
			twin->name, port->name);
	if (twin)
		memcpy(circuit->name, twin->name, sizeof(circuit->name));
	else if (!given_name)
		invent_name(port, circuit);

	struct ces_circuit *former = ces_model_circuit(port, circuit->name);

	if (former)
		*former = *circuit;
	else
		g_array_append_val(port->circuits, *circuit);
	return 0;
}

static void print_name(const json_t *result)
{
	puts(json_string_value(json_object_get(result, "name")));
}

static int run_add(char **arguments)
{
	g_autoptr(Instance) instance = NULL;
	g_auto(CesModel) model = {};
	struct ces_circuit circuit = {};

	ces_match_default_dport(&match_form, ces_preset_dport(&terms_form));
	TRY(ces_match_from_form(&match_form, &circuit.match));
	TRY(ces_terms_from_form(&terms_form, &circuit.timing.terms));
	if (given_name)
		TRY(ces_circuit_set_name(&circuit, given_name));
	TRY(instance_open_engine(ENGINE_CES, ACCESS_WRITE, &instance));
	TRY(ces_model_read(instance, &model));

	struct ces_model_port *port = choose_port(instance, &model, arguments[0]);

	TRY(port ? put_circuit(port, &circuit) : FAILED);
	TRY(ces_model_commit(instance, &model));
	return output_result(json_pack("{so so}", "port", json_text(port->name), "name",
				       json_text(circuit.name)),
			     given_name ? NULL : print_name);
}

const struct command ces_add_command = {
	.name = "add",
	.summary = "serve the flows that the flags name, as one circuit",
	.details =
		"Each 5-tuple, label or id within a circuit is a flow with its own timing. Where "
		"circuits overlap, the narrowest serves. Adding the same name or the same flows "
		"again replaces the circuit. IFACE may be left out while only one is attached.\n\n"
		"A flow has one slot in each period. A packet gets priority if its flow has a slot "
		"left: one that it missed by being late, or one of the next --burst. Those above "
		"--size get none. --flows is held against the budget, and no more flows than that "
		"are served at once; without it, a prefix or range has room for 4096 calls.\n\n"
		"Presets, with their period, size and burst: g711 (20ms, 172, 4), opus (20ms, 652, "
		"8), satop-e1 (1ms, 276, 8), satop-t1 (1ms, 220, 8), aes67 (1ms, 300, 32; stereo), "
		"aes67-8ch (1ms, 1164, 32) and ptp (10ms, 160, 16; to ports 319-320). With "
		"--period, the size of a signal follows.",
	.arguments = "[IFACE]",
	.max_arguments = 1,
	.flags =
		(const struct setting[]){
			SETTING_TEXT("name", "NAME", &given_name,
				     "call it this (default: one is made up, and printed)"),
			CES_MATCH_SETTINGS(&match_form),
			CES_TERMS_SETTINGS(&terms_form),
			{},
		},
	.run = run_add,
};

static int remove_named(struct ces_model_port *port, const char *name)
{
	const struct ces_circuit *circuit = ces_model_circuit(port, name);

	if (!circuit)
		return fail("%s has no circuit '%.64s'; 'bloomplane ces show' lists them",
			    port->name, name);
	g_array_remove_index(port->circuits, circuit - (struct ces_circuit *)port->circuits->data);
	return 0;
}

static int remove_matching(struct ces_model_port *port)
{
	struct ces_match match;

	TRY(ces_match_from_form(&match_form, &match));

	const struct ces_circuit *twin = ces_model_twin(port, &match);

	if (!twin)
		return fail("no circuit of %s serves exactly these flows; 'bloomplane ces show' "
			    "lists them",
			    port->name);
	return remove_named(port, twin->name);
}

static int run_del(char **arguments)
{
	g_autoptr(Instance) instance = NULL;
	g_auto(CesModel) model = {};
	bool by_match = memcmp(&match_form, &(struct ces_match_form){}, sizeof(match_form)) != 0;
	bool by_flags = by_match || delete_all || given_name;
	guint count = g_strv_length(arguments);

	if (by_match + delete_all + !!given_name + (count == 2) > 1 || (!by_flags && !count))
		return misuse(
			"give one of a circuit's name, the flags that name its flows, or --all");
	TRY(instance_open_engine(ENGINE_CES, ACCESS_WRITE, &instance));
	TRY(ces_model_read(instance, &model));

	struct ces_model_port *port =
		choose_port(instance, &model, by_flags || count == 2 ? arguments[0] : NULL);

	if (!port)
		return FAILED;
	if (delete_all)
		g_array_set_size(port->circuits, 0);
	else if (by_match)
		TRY(remove_matching(port));
	else
		TRY(remove_named(port, given_name ?: arguments[count - 1]));
	return ces_model_commit(instance, &model);
}

const struct command ces_del_command = {
	.name = "del",
	.summary = "stop serving a circuit, given by its name or by the flags that name its flows",
	.arguments = "[IFACE] [NAME]",
	.max_arguments = 2,
	.flags =
		(const struct setting[]){
			SETTING_TEXT("name", "NAME", &given_name, "the same as the argument"),
			SETTING_SWITCH("all", &delete_all, "every circuit of the interface"),
			CES_MATCH_SETTINGS(&match_form),
			{},
		},
	.run = run_del,
};
