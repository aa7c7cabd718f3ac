// SPDX-License-Identifier: GPL-2.0-or-later
/* The maps that all engines share. */
#pragma once

#include "include/core/instance.h"
#include "include/core/settings.h"
#include "maps/define.h"

SHARED_ARRAY(bp_header, struct instance_header, 1);
SHARED_ARRAY(bp_settings, struct instance_settings, 1);
SHARED_ARRAY(bp_ports, struct port, PORT_MAX);
SHARED_ARRAY(bp_port_hints, struct port_hints, 1);
SHARED_ARRAY(bp_fanout, struct fanout, 1);
/* Like every array by slot, it grows to SLOT_COUNT once the first bank is full. */
PER_CPU_ARRAY(bp_slot_counts, struct slot_counters, BANK_SLOTS);

/* The engines that this copy of a program runs, as ENGINE_BITs. The others' code is dropped. */
static const volatile __u32 enabled_engines SEC(".rodata.engines");
