// SPDX-License-Identifier: GPL-2.0-or-later
#include "loader/size/size.h"

#include <stddef.h>

#include "loader/commands.h"

const struct command size_command = {
	.name = "size",
	.summary = "work out the size of a Bloom filter or the timers of a cache",
	.verbs = (const struct command *const[]){ &size_bloom_command, &size_cache_command, NULL },
};
