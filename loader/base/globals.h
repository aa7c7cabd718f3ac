// SPDX-License-Identifier: GPL-2.0-or-later
/* The flags that every command takes, anywhere on its line. */
#pragma once

#include <stdbool.h>
#include <stdint.h>

#include "loader/base/args/setting.h"

struct globals {
	bool json;
	bool verbose;
	const char *netns;
	const char *pin_root;
	uint64_t seed;
	bool has_seed;
};

extern struct globals globals;
extern const struct setting global_flags[];

/* The value of --seed, or a new random one. */
uint64_t globals_seed(void);
