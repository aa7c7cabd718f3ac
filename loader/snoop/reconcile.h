// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * The pinned members are the truth, and the snooper's only add timers. They differ after a restart,
 * after a command has removed some, and after a change has failed.
 */
#pragma once

#include "loader/snoop/snooper.h"

/* Takes the store's word for each port whose count differs, and greets that port. */
int reconcile_members(struct snooper *snooper, struct mcast_switch *sw, uint64_t now);
/* Forgets these ports' members, with no change to the store and nothing counted. */
void reconcile_drop(struct snooper *snooper, struct port_set slots);
