// SPDX-License-Identifier: GPL-2.0-or-later
/* The daemon's care of the switch itself: its pool of devmaps, and the size of its filters. */
#pragma once

#include "loader/snoop/snooper.h"

struct upkeep {
	unsigned int ticks;

	/* The filters' load and size when they were last measured. */
	uint64_t memberships;
	uint32_t bits;
};

/* Once a second. The sampled traffic also tells the snooper which VLANs are in use. */
int upkeep_follow_traffic(struct upkeep *upkeep, struct mcast_switch *sw, struct snooper *snooper,
			  uint64_t now);
/* Rebuilds the filters at a larger size if they are past their plan. */
int upkeep_retune(struct upkeep *upkeep, struct mcast_switch *sw);
