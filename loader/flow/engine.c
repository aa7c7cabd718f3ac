// SPDX-License-Identifier: GPL-2.0-or-later
#include "loader/engine.h"
#include "loader/commands.h"

const struct command flow_command = {
	.name = "flow",
	.summary = "find and export every flow in bounded memory",
	.verbs = (const struct command *const[]){ NULL },
};

const struct engine flow_engine = {
	.name = "flow",
	.id = ENGINE_FLOW,
};
