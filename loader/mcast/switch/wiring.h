// SPDX-License-Identifier: GPL-2.0-or-later
/* Keeping the data path's small tables in step with the ports and their bridges. */
#pragma once

#include "loader/mcast/switch/switch.h"

/* Who may reach whom, and on which VLANs, from the ports' setup and the state of `links`. */
int mcast_wire_ports(struct mcast_switch *sw, const GArray *links);

/* Whether mcast_wire_ports() would change anything: a bridge has changed with no daemon to see. */
int mcast_wiring_is_stale(struct mcast_switch *sw, const GArray *links, bool *stale);
