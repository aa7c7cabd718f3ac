// SPDX-License-Identifier: GPL-2.0-or-later
/* `reload`: puts this build's programs in place of the running ones. */
#include "loader/base/log.h"
#include "loader/kernel/commit.h"
#include "loader/kernel/open.h"
#include "loader/program/commands.h"

static int run_reload(char **arguments UNUSED)
{
	g_autoptr(Instance) instance = NULL;

	TRY(instance_open(ACCESS_WRITE, &instance));
	if (!instance) {
		log_note("nothing is attached in this network namespace");
		return 0;
	}
	instance->rechoose_paths = true;
	instance_set_care(instance, CARE_OVERTAKE);
	return instance_catch_up(instance);
}

const struct command reload_command = {
	.name = "reload",
	.summary = "replace the running programs with this build's, losing nothing",
	.details = "It also looks at the interfaces again: their hooks, offloads, MTU, bridge and "
		   "VLANs, and the ports of followed bridges. Programs that are this build's "
		   "already stay.",
	.run = run_reload,
};
