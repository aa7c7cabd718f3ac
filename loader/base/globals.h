// SPDX-License-Identifier: GPL-2.0-or-later
/* What the global flags have set. */
#pragma once

#include <stdbool.h>
#include <stdint.h>

struct globals {
	bool json;
	bool verbose;
	const char *netns;
	const char *pin_root;
	uint64_t seed;
	bool has_seed;
};

extern struct globals globals;

/* The value of --seed, or a new random one. */
uint64_t globals_seed(void);
