// SPDX-License-Identifier: GPL-2.0-or-later
/* The bridges' permanent entries, as members of the switch. */
#pragma once

#include "loader/mcast/switch/bridges.h"

/* These two take the ports' VLANs as they are wired. */
bool mcast_permanent_is_stale(const struct mcast_switch *sw, const struct mcast_bridges *bridges);
int mcast_follow_permanent(struct mcast_switch *sw, const struct mcast_bridges *bridges);
