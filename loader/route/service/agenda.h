// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * The routes that the daemon keeps planned, and which of them to plan next. When a cable fails,
 * those that cross it are planned at once, in haste, and the others afterwards.
 */
#pragma once

#include "loader/route/encoding/crew.h"
#include "loader/route/health/faults.h"

enum urgency {
	ROUTE_SETTLED,
	ROUTE_STALE, /* it works, but may not be the plan that would be made now */
	ROUTE_URGENT,
	URGENCIES
};

/* It is the first member of its owner's own struct. */
struct route {
	GArray *receivers;
	struct plan_options options;
	/* Takes each plan that the data path can hold; or NULL, if there is none. */
	void (*take)(struct route *route, const struct plan *plan, void *context);

	enum urgency urgency;
	GArray *arcs;  /* that its plan crosses; NULL if it has none */
	bool strained; /* one of them was not sound */
	GList place;   /* in the queue of its urgency */
};

struct agenda {
	struct topology *topology;
	struct crew crew;
	GArray *faults;
	GQueue queues[URGENCIES];
	uint64_t plans;
};

/* It takes the topology over. No route may be on the agenda. */
void agenda_set_topology(struct agenda *agenda, struct topology *topology, uint32_t self);
void agenda_clear(struct agenda *agenda);

/* Adding takes the receivers over, and makes the route urgent. */
void agenda_add(struct agenda *agenda, struct route *route);
void agenda_remove(struct agenda *agenda, struct route *route);

/* It takes them over. */
void agenda_set_faults(struct agenda *agenda, GArray *faults);

/* Of the most urgent route. */
enum urgency agenda_urgency(const struct agenda *agenda);
/* Plans some of the most urgent routes, for about so long. `context` is for their take(). */
void agenda_work(struct agenda *agenda, int64_t microseconds, void *context);
