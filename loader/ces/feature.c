// SPDX-License-Identifier: GPL-2.0-or-later
#include "loader/ces/feature.h"

#include "loader/base/log.h"
#include "loader/ces/port/install.h"
#include "loader/ces/port/migrate.h"
#include "loader/ces/queue/queue.h"
#include "loader/ces/verbs/commands.h"

static const struct command ces_command = {
	.name = "ces",
	.summary = "give priority to constant-rate flows that keep their schedule",
	.verbs =
		(const struct command *const[]){
			&ces_attach_command,
			&ces_detach_command,
			&ces_add_command,
			&ces_del_command,
			&ces_show_command,
			&ces_replay_command,
			&ces_simulate_command,
			NULL,
		},
};

static int summarize(struct instance *instance, json_t *summary)
{
	g_auto(CesModel) model = {};
	int circuits = 0;

	TRY(ces_model_read(instance, &model));
	for_each_model_port(port, &model)
		circuits += port->circuits->len;
	return json_object_update_new(
		summary, json_pack("{si si}", "ports", model.port_count, "circuits", circuits));
}

static const struct engine ces_engine = {
	.name = "ces",
	.id = ENGINE_CES,
	.follow_ports = ces_queue_follow,
	.release = ces_queue_release,
	.repair = ces_repair,
	.migrate = ces_migrate,
};

const struct feature ces_feature = {
	.command = &ces_command,
	.engine = &ces_engine,
	.summarize = summarize,
	.config = &ces_config,
	.metrics = &ces_metrics,
};
