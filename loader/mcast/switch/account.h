// SPDX-License-Identifier: GPL-2.0-or-later
/* What follows from the truth: the filters, their corrections and marks, and the ledger. */
#pragma once

#include "loader/mcast/switch/truth.h"

/*
 * Brings them from the slots that an entry had `before` to those it has. `arrivals` is 1 if its
 * channel had no member and has one now, and -1 the other way round. The tables must be bound.
 */
int mcast_account(struct mcast_switch *sw, const struct mcast_entry *entry,
		  const uint64_t before[ORIGIN_COUNT], int arrivals);

/* Starts to fetch what that will touch. */
void mcast_account_prefetch(const struct mcast_switch *sw, const struct mcast_channel *channel);
