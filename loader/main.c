// SPDX-License-Identifier: GPL-2.0-or-later
#include <stdio.h>

#include "include/core/base.h"
#include "loader/base/args/parse.h"
#include "loader/base/globals.h"
#include "loader/base/log.h"
#include "loader/base/output/output.h"
#include "loader/kernel/netns.h"
#include "loader/kernel/object.h"
#include "loader/program/commands.h"
#include "loader/program/features.h"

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

static const struct command *const own_commands[] = {
	&status_command,  &reload_command, &apply_command, &showconf_command, &daemon_command,
	&metrics_command, &doctor_command, &prune_command, &version_command,
};

static GPtrArray *list_commands(void)
{
	GPtrArray *commands = g_ptr_array_new();

	for (const struct feature *const *feature = features; *feature; feature++)
		if ((*feature)->command)
			g_ptr_array_add(commands, (void *)(*feature)->command);
	for (size_t i = 0; i < ARRAY_SIZE(own_commands); i++)
		g_ptr_array_add(commands, (void *)own_commands[i]);
	g_ptr_array_add(commands, NULL);
	return commands;
}

static int run(int argc, char **argv)
{
	g_autoptr(GPtrArray) commands = list_commands();
	const struct command root = {
		.name = "bloomplane",
		.summary =
			"switch, route, protect and watch traffic with Bloom filters in XDP and TC",
		.verbs = (const struct command *const *)commands->pdata,
	};
	struct invocation call;

	features_register();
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
