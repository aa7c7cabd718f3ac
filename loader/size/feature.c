// SPDX-License-Identifier: GPL-2.0-or-later
#include "loader/size/feature.h"

#include "loader/size/commands.h"

static const struct command size_command = {
	.name = "size",
	.summary = "work out the size of a Bloom filter or the timers of a cache",
	.verbs = (const struct command *const[]){ &size_bloom_command, &size_cache_command, NULL },
};

const struct feature size_feature = { .command = &size_command };
