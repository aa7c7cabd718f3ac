// SPDX-License-Identifier: GPL-2.0-or-later
/* Which port wants which group: found by name, by port, and by when each next needs attention. */
#pragma once

#include <glib.h>

#include "include/mcast/filter.h"
#include "loader/snoop/interest.h"

struct membership {
	struct mcast_group group;
	uint16_t slot;
};

struct member {
	struct membership key;
	struct interest interest; /* with no spare room for sources; see members_update() */
	uint64_t v1_until;    /* an IGMPv1 host is there, which a last-member query would miss */
	uint64_t old_until;   /* a host is there that knows nothing of sources */
	bool can_be_silenced; /* before IGMPv3 and MLDv2, a host that hears a report sends none */

	guint hash, heap_index;
	struct member *next, **link; /* among those of its port */
};

struct members {
	GHashTable *by_key;
	GArray *by_due; /* a heap */
	uint64_t seed;
	struct port_members {
		struct member *first;
		uint32_t size; /* the sum of their interest_size(), as the ledger has it too */
	} ports[SLOT_COUNT];
};

void members_init(struct members *members, uint64_t seed);
void members_clear(struct members *members);

struct member *members_find(const struct members *members, const struct membership *key);
/* The key must be new. It wants nothing until it is updated. */
struct member *members_add(struct members *members, const struct membership *key);
void members_remove(struct members *members, struct member *member);

/* A copy of its interest to edit, whose sources are put in `room`. The member may be NULL. */
struct interest member_interest(const struct member *member, struct source room[MAX_SOURCES]);
/* Stores such a copy. */
void members_update(struct members *members, struct member *member,
		    const struct interest *interest);

/* The one that is due first, or NULL, and when. */
struct member *members_first(const struct members *members);
uint64_t members_due(const struct members *members);
