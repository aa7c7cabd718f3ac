// SPDX-License-Identifier: GPL-2.0-or-later
/* Which sets of ports get a devmap, and so stay in XDP. */
#pragma once

#include "loader/mcast/switch/switch.h"

/*
 * Gives the pool to the sets with the most sampled packets, and what room is left to those that the
 * most groups share. Its cost is bounded whatever the number of groups, and is nil without XDP.
 */
int mcast_pool_refill(struct mcast_switch *sw);

/* Halves the sampled traffic, and forgets groups that fall to nothing, so that the past fades. */
int mcast_traffic_decay(struct mcast_switch *sw);
