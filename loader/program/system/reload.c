// SPDX-License-Identifier: GPL-2.0-or-later
/* `reload`: puts this build's programs in place of the running ones. */
#include "loader/base/log.h"
#include "loader/kernel/commit.h"
#include "loader/kernel/open.h"
#include "loader/kernel/programs.h"
#include "loader/program/commands.h"

static int run_reload(char **arguments UNUSED)
{
	g_autoptr(Instance) instance = NULL;

	TRY(instance_open(ACCESS_WRITE, &instance));
	if (!instance) {
		log_note("nothing is attached in this network namespace");
		return 0;
	}
	programs_expire(instance);
	instance->rechoose_paths = true;
	return instance_commit(instance);
}

const struct command reload_command = {
	.name = "reload",
	.summary = "replace the running programs with this build's, losing nothing",
	.details = "It also looks at the interfaces again: their offloads, MTU, bridge and VLANs.",
	.run = run_reload,
};
