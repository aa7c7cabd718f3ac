// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * The ring by which the data path hands IGMP and MLD to the daemon. A thread of its own reads it,
 * so that joins are served while the daemon is busy or waits for the lock; the messages then queue
 * for the daemon's main loop.
 */
#pragma once

#include "loader/mcast/switch/switch.h"
#include "loader/snoop/early.h"

/* Returns how many records the frame held. */
typedef unsigned int feed_callback(const struct snoop_event *event, size_t frame_length,
				   void *context);

struct feed;

/* Turns the data path's half of snooping on or off, as the settings say, and hands it them. */
int feed_configure(struct mcast_switch *sw, const struct snoop_settings *settings);

/* Opens the pinned ring, which feed_configure() has made. NULL after saying why not. */
struct feed *feed_open(struct pins *pins);
void feed_close(struct feed *feed);

/* It is readable while events wait. */
int feed_descriptor(const struct feed *feed);
/* Takes a few milliseconds' worth of events. True if there are then no more. */
bool feed_drain(struct feed *feed, feed_callback *take, void *context);
/* What was drained is in the filters now, and these ports have room for more. */
void feed_settle(struct feed *feed, struct port_set ports);
