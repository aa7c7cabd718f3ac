// SPDX-License-Identifier: GPL-2.0-or-later
/* Building the filters anew from the truth, beside those that are running. */
#pragma once

#include "loader/mcast/switch/switch.h"

#define MCAST_MAX_CORRECTIONS 65536

/* Whether the pinned filters differ from what the switch's design and ports call for. */
bool mcast_needs_rebuild(struct mcast_switch *sw);

/* The programs keep the old filters until the next instance_commit(). */
int mcast_rebuild(struct mcast_switch *sw);

/*
 * An edit for mcast_commit(): a new table of `buckets` buckets (0 for none), filled from `hashes`
 * in order, as far as each finds room in its bucket. A corrected group is kept out of the filters,
 * and joins, leaves and rebuilds keep its entry right.
 */
void mcast_set_corrections(struct mcast_switch *sw, const uint64_t *hashes, size_t count,
			   uint32_t buckets);
