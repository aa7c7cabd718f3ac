// SPDX-License-Identifier: GPL-2.0-or-later
/* Putting a switch's edits into effect. */
#pragma once

#include "loader/mcast/switch/switch.h"

/*
 * Applies the edits. If the filters must change they are rebuilt aside and switched to, so no
 * packet is lost or doubled. Ports removed with ports_remove() lose their memberships. After the
 * last has gone, the switch is good only for closing.
 */
int mcast_commit(struct mcast_switch *sw);
