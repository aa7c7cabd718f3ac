// SPDX-License-Identifier: GPL-2.0-or-later
/* How full the filters are, and what they are expected to leak. */
#pragma once

#include "loader/mcast/switch/switch.h"

struct mcast_port_health {
	uint32_t members;
	double fill;		/* the share of its bits that are set */
	double estimated_items; /* from the fill alone; NAN if it is full, or shared by folding */
	double leakage;		/* false copies for each wanted one, were all groups equally busy */
};

struct mcast_health {
	struct mcast_port_health ports[SLOT_COUNT];
	uint64_t memberships;
	double leakage;
	bool overfull; /* past what the design was made for */
};

/* Reads every row: some tens of milliseconds at a million groups. */
void mcast_measure(const struct mcast_switch *sw, struct mcast_health *health);

/* Says so, with the remedy, if the filters are overfull. */
void mcast_warn_if_overfull(const struct mcast_switch *sw, const struct mcast_health *health);

/* The kernel memory of the maps that packets touch, and of the rest. */
void mcast_memory(const struct mcast_switch *sw, uint64_t *fast_path, uint64_t *slow_path);

extern const struct counter_info mcast_counter_names[];
