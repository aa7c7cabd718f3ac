// SPDX-License-Identifier: GPL-2.0-or-later
/* The maps of circuit emulation. */
#pragma once

#include "maps/define.h"

#include "include/ces/budget.h"
#include "include/ces/ces.h"

/* Built aside, and replaced together with the program. */
ENGINE_PARAMS(ces);
SHARED_ARRAY(ces_circuits, struct ces_circuit, 1);
SHARED_ARRAY(ces_index, struct ces_index, 1);

/* The words of every circuit's refreshing Bloom filters. */
SHARED_ARRAY(ces_filters, struct rbf_block, 1);
SHARED_ARRAY(ces_ports, struct ces_port, CES_MAX_PORTS);
SHARED_ARRAY(ces_budgets, struct ces_budget, CES_MAX_PORTS);
PER_CPU_ARRAY(ces_counters, struct ces_counters, CES_MAX_CIRCUITS);
