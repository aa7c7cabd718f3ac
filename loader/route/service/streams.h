// SPDX-License-Identifier: GPL-2.0-or-later
/* The streams that follow joins, and the trees that they share, on the daemon's agenda. */
#pragma once

#include "loader/route/service/agenda.h"
#include "loader/route/service/audience.h"
#include "loader/route/service/desk.h"

struct streams {
	struct agenda *agenda;
	GHashTable *by_channel;
	GHashTable *routes;	   /* by lane and leaves */
	GHashTable *trees;	   /* the numbers in route_shared */
	struct shared *everywhere; /* for streams that have no plan yet */
	bool asks;		   /* some must ask the audience again */
	bool moved;		   /* some must be pointed at another tree */
	bool leaves_changed;
};

void streams_init(struct streams *streams, struct agenda *agenda);
void streams_clear(struct streams *streams);

/* Takes all routes off the agenda. The kernel's trees stay in use until there are new ones. */
void streams_withdraw(struct streams *streams);

void streams_add(struct streams *streams, const struct route_channel *channel);
/* `may_differ` picks the streams whose leaves may have changed; NULL is all, and the leaves too. */
void streams_doubt(struct streams *streams,
		   bool (*may_differ)(const struct route_channel *channel, void *context),
		   void *context);

/* Takes up the streams and trees that the kernel has, and ends the streams that are idle. */
int streams_sweep(struct streams *streams, struct desk *desk);

/* Before the agenda's work: finds the route of each stream that is in doubt. */
void streams_ask(struct streams *streams, const struct audience *audience);
/* After it: points streams at their routes' trees, and deletes the trees that none uses. */
void streams_point(struct streams *streams, struct desk *desk);
