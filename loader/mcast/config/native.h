// SPDX-License-Identifier: GPL-2.0-or-later
/* Gives the joins that name no VLAN the one of each member's untagged frames. */
#pragma once

#include "loader/mcast/config/state.h"

/* It sorts them too. */
int mcast_config_complete_joins(struct mcast_config_state *wanted);
