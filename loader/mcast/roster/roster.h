// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * Memberships in bulk, on their way between a file and the switch: 16 bytes for a channel and four
 * members. A member is a small number, and what it stands for is the caller's to say.
 */
#pragma once

#include <glib.h>
#include <stdbool.h>
#include <stdint.h>

#include "include/mcast/filter.h"

#define ROSTER_MEMBERS 4096

struct roster *roster_new(void);
void roster_free(struct roster *roster);

typedef struct roster Roster;
G_DEFINE_AUTOPTR_CLEANUP_FUNC(Roster, roster_free)

/* It packs best when a channel's members come together. */
void roster_add(struct roster *roster, const struct mcast_channel *channel, unsigned int member);

/* Brings each channel's members together, in the order of roster_order(). */
void roster_sort(struct roster *roster);
/* By VLAN, then by address but for its last 32 bits, then by source, then by those bits. */
int roster_order(const struct mcast_channel *a, const struct mcast_channel *b);

struct roster_row {
	struct mcast_channel channel;
	size_t next; /* where the following row starts */
	size_t count;
	uint16_t members[ROSTER_MEMBERS]; /* rising, each once */
};

/* Reads the row at `row->next`, which starts as 0. False at the end. `roster` may be NULL. */
bool roster_next(const struct roster *roster, struct roster_row *row);
