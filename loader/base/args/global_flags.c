// SPDX-License-Identifier: GPL-2.0-or-later
#include "loader/base/args/global_flags.h"

#include "loader/base/globals.h"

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
