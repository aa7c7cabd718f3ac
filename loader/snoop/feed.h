// SPDX-License-Identifier: GPL-2.0-or-later
/* The ring by which the data path hands IGMP and MLD to the daemon. */
#pragma once

#include "include/mcast/snoop.h"
#include "loader/mcast/switch/switch.h"

/* Returns how many records the frame held. */
typedef unsigned int feed_callback(const struct snoop_event *event, size_t frame_length,
				   void *context);

struct feed {
	struct map *map; /* its descriptor is readable while events wait */
	struct ring_buffer *ring;
	feed_callback *take;
	void *context;
	long budget;
};

/* Turns the data path's half of snooping on or off, as the settings say, and hands it them. */
int feed_configure(struct mcast_switch *sw, const struct snoop_settings *settings);

/* Opens the pinned ring, which feed_configure() has made. Set `take` and `context` first. */
int feed_open(struct feed *feed, struct pins *pins);
void feed_close(struct feed *feed);

/* Takes a few milliseconds' worth of events. True if the ring is then empty. */
bool feed_drain(struct feed *feed);
