// SPDX-License-Identifier: GPL-2.0-or-later
#include <stdio.h>

#include "include/core/base.h"
#include "loader/base/globals.h"
#include "loader/base/log.h"
#include "loader/base/output/output.h"
#include "loader/kernel/netns.h"
#include "loader/kernel/object.h"
#include "loader/program/commands.h"

static void print_version(const json_t *result)
{
	printf("bloomplane %s\n", json_string_value(json_object_get(result, "version")));
}

static int run_version(char **arguments UNUSED)
{
	return output_result(json_pack("{ss}", "version", BLOOMPLANE_VERSION), print_version);
}

static const struct command version_command = {
	.name = "version",
	.summary = "print the version",
	.run = run_version,
};

static const struct command root = {
	.name = "bloomplane",
	.summary = "switch, route, protect and watch traffic with Bloom filters in XDP and TC",
	.verbs =
		(const struct command *const[]){
			&mcast_command,
			&route_command,
			&ces_command,
			&flow_command,
			&size_command,
			&status_command,
			&reload_command,
			&apply_command,
			&showconf_command,
			&daemon_command,
			&metrics_command,
			&doctor_command,
			&prune_command,
			&version_command,
			NULL,
		},
};

static int run(int argc, char **argv)
{
	struct invocation call;

	TRY(command_parse(&root, argc, argv, &call));
	if (!call.command)
		return 0;
	object_route_messages();
	if (globals.netns)
		TRY(netns_enter(globals.netns));
	return call.command->run(call.argv);
}

int main(int argc, char **argv)
{
	int result = output_finish(run(argc, argv));

	return result == MISUSED ? 2 : result < 0;
}
