// SPDX-License-Identifier: GPL-2.0-or-later
#include "loader/route/feature.h"

#include "loader/base/log.h"
#include "loader/base/output/output.h"
#include "loader/route/node/hello.h"
#include "loader/route/node/install.h"
#include "loader/route/service/service.h"
#include "loader/route/verbs/commands.h"

static const struct command route_command = {
	.name = "route",
	.summary = "route multicast by a Bloom filter in the packet",
	.details = "The ingress node writes a group's delivery tree in a header. The other nodes "
		   "only test their own links against it, and hold nothing for any group.",
	.verbs = (const struct command *const[]){ &route_plan_command, &route_attach_command,
						  &route_add_command, &route_del_command,
						  &route_show_command, &route_simulate_command,
						  &route_detach_command, NULL },
};

static int summarize(struct instance *instance, json_t *summary)
{
	g_auto(Intent) intent = {};

	TRY(intent_load(instance, &intent));
	json_object_set_new(summary, "node", json_text(intent.node));
	json_object_set_new(summary, "groups", json_integer(g_tree_nnodes(intent.groups)));
	return 0;
}

static const struct engine route_engine = {
	.name = "route",
	.id = ENGINE_ROUTE,
	.follow_ports = route_follow_ports,
	.leave = hello_say_goodbye,
	.repair = route_repair,
	.migrate = route_migrate,
};

const struct feature route_feature = {
	.command = &route_command,
	.engine = &route_engine,
	.summarize = summarize,
	.config = &route_config,
	.metrics = &route_metrics,
	.service = &route_service,
};
