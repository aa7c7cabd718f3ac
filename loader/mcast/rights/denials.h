// SPDX-License-Identifier: GPL-2.0-or-later
/* From every port's lists to the one table in which the data path looks a group up. */
#pragma once

#include <glib.h>

#include "include/mcast/mcast.h"
#include "loader/kernel/map.h"
#include "loader/mcast/rights/prefixes.h"

struct denial {
	struct mcast_prefix_key key;
	struct mcast_denials ports;
};

/* `rights` has an entry for each slot, which may be NULL. The result is of struct denial. */
GArray *denials_derive(struct mcast_rights *const rights[SLOT_COUNT]);
/* Under traffic: at every step, each group has its old answer or its new one. */
int denials_store(const struct map *trie, GArray *denials);
