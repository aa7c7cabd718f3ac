// SPDX-License-Identifier: GPL-2.0-or-later
#include "loader/engine.h"
#include "loader/commands.h"

const struct command mcast_command = {
	.name = "mcast",
	.summary = "switch multicast through a Bloom filter for each port",
	.verbs = (const struct command *const[]){ NULL },
};

const struct engine mcast_engine = {
	.name = "mcast",
	.id = ENGINE_MCAST,
};
