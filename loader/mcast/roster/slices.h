// SPDX-License-Identifier: GPL-2.0-or-later
/* Static joins and leaves by the million, handed to the switch in slices that stay in the cache. */
#pragma once

#include "loader/mcast/roster/roster.h"
#include "loader/mcast/switch/members.h"

#define SLICE_CHANGES 4096

struct slices {
	struct mcast_switch *sw;
	size_t expected[MCAST_TABLES]; /* the cells that it may add */
	bool has_reserved;
	size_t count;
	struct mcast_change changes[SLICE_CHANGES];
};

/* `joined` has all that may be joined, so that the tables need grow only once. Free it after. */
struct slices *slices_begin(struct mcast_switch *sw, const struct roster *joined);
int slices_add(struct slices *slices, const struct mcast_channel *channel, unsigned int slot,
	       bool joins);
/* Hands over the rest, sees to the devmap pool, and warns if the filters are now overfull. */
int slices_end(struct slices *slices);
