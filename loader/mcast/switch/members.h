// SPDX-License-Identifier: GPL-2.0-or-later
/* Joining and leaving. */
#pragma once

#include "loader/mcast/switch/truth.h"

struct mcast_change {
	struct mcast_group group;
	uint16_t slot;
	enum mcast_origin origin; /* a port stays a member while any origin holds it */
	bool joins;
	union ip_address source; /* zeros for any, which the host must have */
};

/*
 * Joins and leaves, in order, each of which may be so already. It is quickest where those of one
 * channel come together. A batch past a limit is refused whole. The devmap pool is left as it is;
 * see pool.h.
 */
int mcast_change(struct mcast_switch *sw, const struct mcast_change *changes, size_t count);

/* Ends all that these slots have joined or excluded. */
int mcast_forget(struct mcast_switch *sw, struct port_set slots);

/*
 * Tells one watcher in this process of each entry that changes, and the slots that it had before.
 * The ledger's `changes` rises by one with each call, and by more if others wrote. NULL ends it.
 */
typedef void mcast_watcher(const struct mcast_entry *entry, const uint64_t before[ORIGIN_COUNT],
			   void *context);
void mcast_watch(mcast_watcher *watcher, void *context);
