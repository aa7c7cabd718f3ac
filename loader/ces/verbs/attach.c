// SPDX-License-Identifier: GPL-2.0-or-later
/* `ces attach` and `ces detach`. */
#include "loader/base/log.h"
#include "loader/base/output/output.h"
#include "loader/ces/port/install.h"
#include "loader/ces/port/setup.h"
#include "loader/ces/queue/queue.h"
#include "loader/ces/verbs/commands.h"
#include "loader/kernel/open.h"

static struct ces_setup_form form;
static uint64_t memory;

static int report(struct instance *instance, char **names)
{
	json_auto_t *ports = json_array();
	struct ces_port *seats = pins_array(&instance->pins, "ces_ports");

	if (!seats)
		return FAILED;
	for (; *names; names++) {
		const struct port *port = ports_by_name(instance, *names);
		json_t *row = json_pack("{so}", "name", json_text(*names));

		json_array_append_new(ports, row);
		if (port)
			TRY(ces_queue_describe(port, ces_seat_of(seats, port), true, row));
	}
	return output_result(json_pack("{sO}", "ports", ports), NULL);
}

static int run_attach(char **names)
{
	g_autoptr(Instance) instance = NULL;
	g_auto(CesModel) model = {};

	TRY(ces_setup_update(&form, &CES_NO_SETUP));
	TRY(ports_check_names(names));
	TRY(instance_open(ACCESS_CREATE, &instance));
	TRY(ces_model_read(instance, &model));
	model.memory = memory ?: model.memory;
	for (char **name = names; *name; name++) {
		struct ces_model_port *port = ces_model_add_port(&model, *name);

		TRY(port ? ces_setup_update(&form, &port->setup) : FAILED);
	}
	TRY(ces_model_commit(instance, &model));
	return report(instance, names);
}

const struct command ces_attach_command = {
	.name = "attach",
	.summary = "judge the packets that leave by these interfaces, or change how",
	.details = "No flow is served until 'ces add' names it.\n\n"
		   "With --rate, ces sets up the queueing and detach takes it away. It refuses to "
		   "replace a qdisc that you made. Without --rate, on-time packets get an skb "
		   "priority for your own qdisc: 6, or the top tin of cake, unless --priority or "
		   "--mark is given. A warning says when that qdisc would ignore it.\n\n"
		   "When it is run again, a flag that is left out keeps its value, and 'off' "
		   "unsets one.",
	.arguments = "IFACE...",
	.min_arguments = 1,
	.max_arguments = ANY_NUMBER,
	.flags = (const struct setting[]){ CES_SETUP_SETTINGS(&form),
					   CES_MEMORY_SETTING(&memory),
					   {} },
	.run = run_attach,
};

static int run_detach(char **names)
{
	g_autoptr(Instance) instance = NULL;
	g_auto(CesModel) model = {};

	TRY(instance_open(ACCESS_WRITE, &instance));
	if (!instance_runs(instance, ENGINE_CES)) {
		log_note("ces is not attached in this network namespace");
		return 0;
	}
	if (*names)
		TRY(ces_model_read(instance, &model));
	for (; *names; names++) {
		struct ces_model_port *port = ces_model_port(&model, *names);

		if (!ports_require(instance, ENGINE_CES, *names))
			return FAILED;
		if (port)
			ces_model_remove_port(&model, port);
	}
	return ces_model_commit(instance, &model);
}

const struct command ces_detach_command = {
	.name = "detach",
	.summary = "leave interfaces as they were, and forget their circuits; by default all",
	.arguments = "[IFACE...]",
	.max_arguments = ANY_NUMBER,
	.run = run_detach,
};
