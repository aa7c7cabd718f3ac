// SPDX-License-Identifier: GPL-2.0-or-later
/* Who has joined what. `route` does not know; a feature above it, in the same daemon, tells it. */
#pragma once

#include <glib.h>

#include "include/route/route.h"

struct audience {
	/*
	 * Adds the names of the other nodes that want the channel, or of all that ever may if that
	 * is NULL. The names need last only until the next call.
	 */
	void (*list)(const struct route_channel *channel, GPtrArray *names, void *context);
	void *context;
};
