// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * Joins that take effect before the book-keeping. They go to a small exact map of their own, which
 * needs no lock, and are taken out once the filters have them.
 */
#pragma once

#include "include/mcast/snoop.h"
#include "loader/kernel/pins.h"

#define EARLY_MAP "mcast_early"
#define EARLY_COUNT_MAP "mcast_waiting"

struct early {
	struct map *joins, *count;
	struct port_set ports; /* those that have room to learn */
	gint64 resume_at;
};

/* Removes what a killed daemon left. Close it even if this fails. */
int early_open(struct early *early, struct pins *pins);
void early_close(struct early *early);

/* Serves the joins of a report. True if there were any. */
bool early_hear(struct early *early, const struct snoop_event *event, size_t frame_length);
bool early_is_empty(const struct early *early);
void early_clear(struct early *early);
