// SPDX-License-Identifier: GPL-2.0-or-later
/* Which port wants which group, found by name and ordered by when each next needs attention. */
#pragma once

#include <glib.h>
#include <stdint.h>

#include "include/mcast/filter.h"

struct membership {
	struct mcast_group group;
	uint8_t slot;
};

struct member {
	struct membership key;
	uint64_t due;	   /* changed only by members_schedule() */
	uint64_t v1_until; /* an IGMPv1 host is there, which a last-member query would miss */
	guint hash;
	uint8_t queries_left;
	bool leaving;
	bool can_be_silenced; /* before IGMPv3 and MLDv2, a host that hears a report sends none */
};

struct members {
	GHashTable *by_key;
	GTree *by_due;
	uint64_t seed;
	uint32_t counts[BANK_SLOTS];
};

void members_init(struct members *members, uint64_t seed);
void members_clear(struct members *members);

struct member *members_find(const struct members *members, const struct membership *key);
/* The key must be new. */
struct member *members_add(struct members *members, const struct membership *key, uint64_t due);
void members_remove(struct members *members, struct member *member);
void members_schedule(struct members *members, struct member *member, uint64_t due);

/* The one that is due first, or NULL. */
struct member *members_first(const struct members *members);
/* Those on these slots, in an array that the caller frees. */
GPtrArray *members_on(const struct members *members, uint64_t slots);
