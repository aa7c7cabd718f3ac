// SPDX-License-Identifier: GPL-2.0-or-later
/* `size`: calculators for Bloom filters and caches. */
#pragma once

#include "loader/base/args/command.h"

extern const struct command size_bloom_command, size_cache_command;
