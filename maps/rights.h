// SPDX-License-Identifier: GPL-2.0-or-later
/* The maps of the ports' rights. They belong to mcast, and are made when a port is first limited.
 */
#pragma once

#include "include/mcast/mcast.h"
#include "include/mcast/rights.h"
#include "maps/define.h"

/* What was asked, by slot. No program reads it. */
MAP(mcast_rights, HASH, __u32, struct mcast_rights, SLOT_COUNT, BPF_F_NO_PREALLOC);

MAP(mcast_denials, LPM_TRIE, struct mcast_prefix_key, struct mcast_denials, 2 * MCAST_MAX_DENIALS,
    BPF_F_NO_PREALLOC);
PER_CPU_ARRAY(mcast_refused, struct rights_counters, SLOT_COUNT);
