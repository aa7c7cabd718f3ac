// SPDX-License-Identifier: GPL-2.0-or-later
/* `size`: calculators for Bloom filters and caches. */
#pragma once

#include "loader/base/args/command.h"
#include "loader/optimize/bloom.h"

extern const struct command size_bloom_command, size_cache_command;

/* Where `size bloom` gets the filters of two named ports. */
typedef int port_measure(char **names, struct filter_pair *pair);
void size_measure_ports_with(port_measure *measure);
