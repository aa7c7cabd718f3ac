// SPDX-License-Identifier: GPL-2.0-or-later
/* What one port wants of one group, and how reports and time change it: RFC 3376 6, RFC 3810 7. */
#pragma once

#include "loader/snoop/query.h"

#define NEVER UINT64_MAX

/* Runs out at `due`, unless it has queries left to send first. */
struct countdown {
	uint64_t due;
	uint8_t queries_left;
	bool asking;
};

struct source {
	union ip_address address;
	struct countdown timer; /* never due while it is excluded */
	bool excluded;
};

/* With `any` it is the RFCs' EXCLUDE mode, and else INCLUDE. With neither it nor sources, none. */
struct interest {
	bool any;
	struct countdown timer; /* of `any` */
	unsigned int count;
	struct source *sources; /* with room for MAX_SOURCES */
};

struct terms {
	uint64_t now;
	uint64_t until;		/* how long a report lasts */
	uint64_t room;		/* the most that interest_size() may become */
	unsigned int questions; /* queries before a leave is believed; 0 for fast leave */
};

/* False if there was no room for something that the host asked to get. */
bool interest_hear(struct interest *interest, const struct group_record *record,
		   const struct terms *terms);

/* Starts to ask, unless it does already. */
void countdown_ask(struct countdown *timer, const struct terms *terms);
/* Ends what has run out by that time, and has no queries left. */
void interest_expire(struct interest *interest, uint64_t time);
uint64_t interest_due(const struct interest *interest);

struct source *interest_find(const struct interest *interest, const union ip_address *address);

/* What it counts against a port's limit. */
static inline unsigned int interest_size(const struct interest *interest)
{
	return interest->any + interest->count;
}
