// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * The rule: a port that the bridge would not send a frame to by policy gets nothing, and a
 * receiver that the bridge would serve is served. And, so that doing nothing cannot pass: an
 * attached port that never asked for a stream is spared it.
 */
#pragma once

#include "tests/differential/probe.h"

/* What the steps so far have done, as sets of nodes. */
struct history {
	unsigned int attached;
	unsigned int ever_routers;
	unsigned int ever_members[GROUPS];
};

/* Of the frames in the probes that passed. */
struct tally {
	uint64_t served, forbidden, spared;
};

/* Returns the breaches, a line each; none is an empty string. The caller frees it. */
char *judge(const struct world worlds[WORLD_COUNT], const struct arrivals arrivals[WORLD_COUNT],
	    const struct history *history, struct tally *tally);
