// SPDX-License-Identifier: GPL-2.0-or-later
/* The multicast switch's maps. */
#pragma once

#include "maps/define.h"

#include "include/mcast/store.h"

/* The fast path. The first six are built aside, and replaced together with the programs. */
ENGINE_PARAMS(mcast);
SHARED_ARRAY(mcast_filter, struct mcast_line, 1); /* its one entry is made as long as the rows */
SHARED_ARRAY(mcast_classes, struct mcast_class, MCAST_MAX_CLASSES);
MAP(mcast_prefixes, LPM_TRIE, struct mcast_prefix_key, __u32, MCAST_MAX_PREFIXES,
    BPF_F_NO_PREALLOC);
SHARED_ARRAY(mcast_correct, struct mcast_bucket, 1);
SHARED_ARRAY(mcast_marks, struct mcast_marks, 1);
/* Exact, since a false positive here would cut a member off. */
MAP(mcast_excluded, HASH, struct mcast_channel, struct port_set, MCAST_MAX_EXCLUSIONS,
    BPF_F_NO_PREALLOC);
SHARED_ARRAY(mcast_state, struct mcast_state, 1);
SHARED_ARRAY(mcast_ingress, struct mcast_ingress, BANK_SLOTS);
SHARED_ARRAY(mcast_vlans, struct mcast_vlan, VLAN_COUNT);
MAP(mcast_host, HASH, struct mcast_group, bool, MCAST_MAX_HOST_GROUPS, BPF_F_NO_PREALLOC);
MAP(mcast_traffic, LRU_HASH, struct mcast_group, struct mcast_traffic, MCAST_SAMPLED_GROUPS, 0);
PER_CPU_ARRAY(mcast_counters, struct mcast_counters, BANK_SLOTS);
SHARED_ARRAY(mcast_senders, struct mcast_senders, MCAST_SENDER_BUCKETS);
PER_CPU_ARRAY(mcast_targets, struct port_set, 1); /* too large for the stack in TC */
PER_CPU_ARRAY(mcast_pruning, struct mcast_pruning, 1);
ENGINE_PORT_SETS(mcast);

/* Slow memory, which no program reads. */
SHARED_ARRAY(mcast_members, struct mcast_short_cell, 1);
SHARED_ARRAY(mcast_channels, struct mcast_long_cell, 1);
SHARED_ARRAY(mcast_tallies, struct mcast_tally_cell, 1);
SHARED_ARRAY(mcast_counting, struct mcast_line, 1); /* the filters' bits that two members need */
SHARED_ARRAY(mcast_design, struct mcast_design, 1);
SHARED_ARRAY(mcast_ledger, struct mcast_ledger, 1);
SHARED_ARRAY(mcast_setup, struct mcast_port_setup, BANK_SLOTS);
