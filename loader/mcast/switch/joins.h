// SPDX-License-Identifier: GPL-2.0-or-later
/* Static joins as users write them: a group, a port's name, and perhaps a VLAN. */
#pragma once

#include "loader/mcast/rights/rights.h"
#include "loader/mcast/switch/members.h"

/* The VLAN of a join that names none: that of the port's untagged frames. */
#define MCAST_NATIVE_VLAN UINT16_MAX

/* Port names, looked up once: a file may repeat them millions of times. */
struct mcast_names {
	struct mcast_switch *sw;
	GHashTable *slots;
	RightsTable *rights;
};

/* Besides the ports, "host" and the name of any port's bridge stand for the host. */
int mcast_names_init(struct mcast_names *names, struct mcast_switch *sw);
void mcast_names_clear(struct mcast_names *names);

typedef struct mcast_names McastNames;
G_DEFINE_AUTO_CLEANUP_CLEAR_FUNC(McastNames, mcast_names_clear)

/* Sets the slot of a static change, and its VLAN if that is MCAST_NATIVE_VLAN. A join needs the
 * right. */
int mcast_resolve(const struct mcast_names *names, const char *port, struct mcast_change *change);

/* MCAST_HOST_NAME for MCAST_HOST_SLOT. */
const char *mcast_slot_name(const struct mcast_switch *sw, unsigned int slot);
unsigned int mcast_native_vlan(const struct mcast_switch *sw, unsigned int slot);

/* Opens the switch for a command that changes members, and catches up with its bridges. */
int mcast_open_for_joins(struct mcast_switch **sw);

/* Applies an array of struct mcast_change, and then sees to the devmap pool. */
int mcast_apply_joins(struct mcast_switch *sw, GArray *changes);
