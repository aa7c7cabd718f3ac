// SPDX-License-Identifier: GPL-2.0-or-later
/* What follows from the truth: the filters, the corrections and the ledger. */
#pragma once

#include "loader/mcast/switch/truth.h"

/* Brings the filters, corrections and ledger of `sw` from one state of a group to another. */
void mcast_account(struct mcast_switch *sw, const struct mcast_group *group,
		   const struct mcast_members *before, const struct mcast_members *after);
