// SPDX-License-Identifier: GPL-2.0-or-later
/* Joining and leaving. */
#pragma once

#include "loader/mcast/switch/truth.h"

struct mcast_change {
	struct mcast_group group;
	uint8_t slot;
	uint8_t origin; /* enum mcast_origin: a port stays a member while either origin holds it */
	bool joins;
};

/*
 * Joins and leaves, each of which may be so already. They act in order for any one group, and the
 * array is sorted on the way. A batch past a limit is refused whole. The devmap pool is left as it
 * is; see pool.h.
 */
int mcast_change(struct mcast_switch *sw, struct mcast_change *changes, size_t count);
