// SPDX-License-Identifier: GPL-2.0-or-later
#include "loader/base/globals.h"

#include <stdlib.h>

struct globals globals = { .pin_root = "/sys/fs/bpf/bloomplane" };

const struct setting global_flags[] = {
	SETTING_SWITCH("json", &globals.json, "print the result as one JSON object"),
	SETTING_TEXT("netns", "NAME", &globals.netns, "work in this network namespace"),
	SETTING_TEXT("pin-root", "DIR", &globals.pin_root,
		     "keep state here (default /sys/fs/bpf/bloomplane)"),
	SETTING_COUNT("seed", "N", &globals.seed, 0, UINT64_MAX,
		      "fix the seed of hashes and simulations", .given = &globals.has_seed),
	SETTING_SWITCH("verbose", &globals.verbose, "say more, and show libbpf's messages"),
	{},
};

uint64_t globals_seed(void)
{
	uint64_t seed = globals.seed;

	if (!globals.has_seed)
		arc4random_buf(&seed, sizeof(seed));
	return seed;
}
