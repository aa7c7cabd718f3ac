// SPDX-License-Identifier: GPL-2.0-or-later
#include "loader/engine.h"
#include "loader/commands.h"

const struct command ces_command = {
	.name = "ces",
	.summary = "give priority to constant-rate flows that keep their time slot",
	.verbs = (const struct command *const[]){ NULL },
};

const struct engine ces_engine = {
	.name = "ces",
	.id = ENGINE_CES,
};
