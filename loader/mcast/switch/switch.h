// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * The running multicast switch of an open instance.
 *
 * Ports, `setup`, `design` and `params.snooping` are edited here, and take effect together at
 * mcast_commit(). Memberships change at once; see members.h.
 */
#pragma once

#include "loader/kernel/ports.h"
#include "loader/mcast/filter/design.h"
#include "loader/mcast/filter/filter.h"

enum mcast_table {
	TABLE_SHORT,
	TABLE_LONG,
	TABLE_TALLIES,
	MCAST_TABLES
};

struct mcast_switch {
	struct instance *instance;
	bool owns_instance;
	struct mcast_port_setup setup[SLOT_COUNT];
	struct mcast_design design;
	struct mcast_params params;
	struct mcast_bucket *next_corrections; /* see mcast_set_corrections() */
	uint32_t next_buckets;

	/* The pinned maps themselves. Those of the second group move at a rebuild. */
	struct mcast_state *state;
	struct mcast_ingress *ingress; /* by slot */
	struct mcast_vlan *vlans;      /* by MCAST_VLAN_AT() */
	uint32_t slot_room;	       /* the slots that these two have entries for */

	struct mcast_filter filter; /* without its counters, which are mapped only to be changed */
	struct mcast_class *classes;
	struct mcast_bucket *corrections;
	struct mcast_marks *marks;
	struct mcast_ledger *ledger;
	struct cells tables[MCAST_TABLES]; /* mapped by mcast_bind_tables() */
};

/* "down", "up", by enum mcast_role. */
extern const char *const mcast_role_names[];

/* Closes the instance too, if mcast_open() opened it. */
void mcast_close(struct mcast_switch *sw);

typedef struct mcast_switch McastSwitch;
G_DEFINE_AUTOPTR_CLEANUP_FUNC(McastSwitch, mcast_close)

/* Locks the instance, and fails unless mcast is attached or `access` is ACCESS_CREATE. */
int mcast_open(enum access access, struct mcast_switch **sw);
/* The same on an instance that is already open. For a writer, mcast need not be attached yet. */
int mcast_open_in(struct instance *instance, struct mcast_switch **sw);

/* Adds a port with the default setup, or changes a port's mode. NULL after saying why not. */
struct port *mcast_add_port(struct mcast_switch *sw, const char *name, enum port_mode mode);

struct port_set mcast_slots(const struct mcast_switch *sw);
/* The columns of the filters that its ports need, and those whose port has the role up. */
uint64_t mcast_used_columns(const struct mcast_switch *sw);
uint64_t mcast_up_columns(const struct mcast_switch *sw);

/* A slot's bank in a VLAN. */
static inline struct mcast_vlan *mcast_vlan_of(const struct mcast_switch *sw, unsigned int slot,
					       unsigned int vlan)
{
	return &sw->vlans[MCAST_VLAN_AT(SLOT_BANK(slot), vlan)];
}

/* Replaces the set of router ports that snooping has found. They add to the configured ones. */
void mcast_set_learnt_routers(struct mcast_switch *sw, struct port_set slots);

/* What the filters and the corrections answer for a frame, as the data path has it. */
struct port_set mcast_match_channel(const struct mcast_switch *sw,
				    const struct mcast_channel *channel);
/* The same for the members that take the group from any source. */
struct port_set mcast_match(const struct mcast_switch *sw, const struct mcast_group *group);
