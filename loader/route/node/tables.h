// SPDX-License-Identifier: GPL-2.0-or-later
/* What transit reads: the node's links and its neighbours. */
#pragma once

#include "include/route/route.h"
#include "loader/kernel/ports.h"
#include "loader/route/node/setup.h"

/* The setup's ports must have their slots. */
void tables_fill_node(struct instance *instance, const struct setup *setup,
		      struct route_node *node);

/* Brings up to date what depends on the interfaces: their addresses, and their bridges. */
void tables_follow_links(struct instance *instance, const GArray *links, struct route_node *node);

/* The slots with no interface or no carrier, and telling the data path of them. */
uint64_t tables_dark_slots(struct instance *instance, const GArray *links);
int tables_note_carriers(struct instance *instance, const GArray *links);

/* The arc out of node `self` by that slot, or NO_ARC. */
uint32_t tables_arc_of(const struct route_node *node, unsigned int slot,
		       const struct topology *topology, uint32_t self);

/* Keeps what is known of the neighbours that `next` has too, and has all ports greet again. */
int tables_carry_peers(struct instance *instance, const struct route_node *next);
