// SPDX-License-Identifier: GPL-2.0-or-later
#include "loader/base/globals.h"

#include <stdlib.h>

struct globals globals = { .pin_root = "/sys/fs/bpf/bloomplane" };

uint64_t globals_seed(void)
{
	uint64_t seed = globals.seed;

	if (!globals.has_seed)
		arc4random_buf(&seed, sizeof(seed));
	return seed;
}
