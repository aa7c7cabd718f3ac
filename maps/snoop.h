// SPDX-License-Identifier: GPL-2.0-or-later
/* The maps of snooping. They belong to mcast, and go when it is detached. */
#pragma once

#include "include/mcast/filter.h"
#include "include/mcast/snoop.h"
#include "maps/define.h"

SHARED_ARRAY(mcast_snooping, struct snoop_settings, 1);

/* The daemon makes the rest when it first snoops, so a static switch pays nothing for them. */
struct {
	__uint(type, BPF_MAP_TYPE_RINGBUF);
	__uint(max_entries, SNOOP_RING_BYTES);
} mcast_reports SEC(".maps");

/* Where an event is put together, as room in the ring can be reserved only in constant sizes. */
PER_CPU_ARRAY(mcast_scratch, struct snoop_event, 1);
/* For each slot, the time at which its reports so far are paid for. */
SHARED_ARRAY(mcast_pace, __u64, SLOT_COUNT);
PER_CPU_ARRAY(mcast_snooped, struct snoop_counters, SLOT_COUNT);
SHARED_ARRAY(mcast_learning, struct learning_counters, SLOT_COUNT);

/* Joins that are not in the filters yet, and how many there are. */
MAP(mcast_early, HASH, struct mcast_channel, struct port_set, SNOOP_MAX_EARLY, BPF_F_NO_PREALLOC);
SHARED_ARRAY(mcast_waiting, __u32, 1);
