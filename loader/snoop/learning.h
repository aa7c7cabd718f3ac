// SPDX-License-Identifier: GPL-2.0-or-later
/* A snooper at work on the running switch. When to call what is for service.c to say. */
#pragma once

#include "loader/mcast/rights/rights.h"
#include "loader/snoop/feed.h"
#include "loader/snoop/outlets.h"

struct learning {
	struct snooper snooper;
	struct feed *feed; /* NULL while snooping is off */
	struct outlets outlets;
	struct map *counters;
	RightsTable *rights;  /* which the snooper's ports point into */
	GArray *set_up_vlans; /* of uint16_t: those that are queried even while they are silent */
	uint64_t now, due, ring_was_empty;
	uint64_t time_lost;	    /* how far `now` has fallen behind the monotonic clock */
	struct port_set full_slots; /* those that have been said to be at their limit */
};

/* Takes over the members and routers that an earlier daemon left. Close it even if this fails. */
int learning_open(struct learning *learning, struct mcast_switch *sw, const GArray *links);
void learning_close(struct learning *learning);

/* Whether it was opened on this switch, and not on one that has since been detached. */
bool learning_belongs_to(const struct learning *learning, struct mcast_switch *sw);
/* Follows the settings and the ports. */
int learning_follow(struct learning *learning, struct mcast_switch *sw, const GArray *links);

/* Reads waiting reports, runs the timers, and carries out what comes of both. */
int learning_step(struct learning *learning, struct mcast_switch *sw);
/* Once a second. */
int learning_tick(struct learning *learning, struct mcast_switch *sw);

/* When to step next, in the terms of g_get_monotonic_time(); -1 for no set time. */
gint64 learning_plan_step(struct learning *learning);
