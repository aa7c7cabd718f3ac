// SPDX-License-Identifier: GPL-2.0-or-later
/* What the bridges' multicast databases hold that no report tells: static entries and routers. */
#pragma once

#include <glib.h>
#include <stdbool.h>
#include <stdint.h>

#include "include/core/address.h"

struct mdb_entry {
	union ip_address group;
	union ip_address source; /* all zeros for any */
	uint32_t ifindex;
	uint16_t vlan;
	bool blocks; /* the port must not get this source */
};

struct mdb {
	GArray *permanent; /* of struct mdb_entry, for IP groups */
	GArray *routers;   /* the ifindexes of router ports, learnt or set, as uint32_t */
};

void mdb_clear(struct mdb *mdb);

typedef struct mdb Mdb;
G_DEFINE_AUTO_CLEANUP_CLEAR_FUNC(Mdb, mdb_clear)

/* `mdb` starts zeroed. */
void mdb_empty(struct mdb *mdb);
/* Of all bridges. The kernel's time for it grows as the square of the entries, learnt ones too. */
int mdb_read(struct mdb *mdb);

/* A socket that turns readable when a static entry or a router changes; -1 after saying why not. */
int mdb_watch(void);
/* Empties it, and tells whether mdb_read() may now find something else. */
bool mdb_has_changed(int watch);
