// SPDX-License-Identifier: GPL-2.0-or-later
#include "loader/size/commands.h"

#include <stddef.h>

#include "loader/program/commands.h"

const struct command size_command = {
	.name = "size",
	.summary = "work out the size of a Bloom filter or the timers of a cache",
	.verbs = (const struct command *const[]){ &size_bloom_command, &size_cache_command, NULL },
};
