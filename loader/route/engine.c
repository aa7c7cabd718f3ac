// SPDX-License-Identifier: GPL-2.0-or-later
#include "loader/engine.h"
#include "loader/commands.h"

const struct command route_command = {
	.name = "route",
	.summary = "route multicast by a Bloom filter in the packet",
	.verbs = (const struct command *const[]){ NULL },
};

const struct engine route_engine = {
	.name = "route",
	.id = ENGINE_ROUTE,
};
