// SPDX-License-Identifier: GPL-2.0-or-later
/* Every node sends one frame to every group, and every wire is watched. */
#pragma once

#include "tests/differential/world.h"

/* Untagged, and in each of the two VLANs. */
#define TAGS 3
/* The first bytes of a probe's source address. The rest tell the sender and the group. */
#define PROBE_MAC "02:50:"

struct arrivals {
	/* By sender, group, the tag that it was sent with, receiver, and the tag that it came with.
	 */
	uint8_t copies[NODES][GROUPS][TAGS][NODES][TAGS];
};

/* `quiet_ms` is how long the wires must have been silent at the end. */
void probe_worlds(const struct world worlds[WORLD_COUNT], struct arrivals arrivals[WORLD_COUNT],
		  int quiet_ms);
