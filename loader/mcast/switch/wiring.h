// SPDX-License-Identifier: GPL-2.0-or-later
/* Keeping the data path's small tables in step with the ports, their bridges and the members. */
#pragma once

#include "loader/mcast/switch/switch.h"

/* Who may reach whom, and on which VLANs, from the ports' setup and the state of `links`. */
int mcast_wire_ports(struct mcast_switch *sw, const GArray *links);

/* Whether mcast_wire_ports() would change anything: a bridge has changed with no daemon to see. */
int mcast_wiring_is_stale(struct mcast_switch *sw, const GArray *links, bool *stale);

/* Follows the ledger on whether each of `slots` has a member in the VLAN. */
void mcast_wire_joined(struct mcast_switch *sw, unsigned int vlan, uint64_t slots);

int mcast_wire_host(struct mcast_switch *sw, const struct mcast_group *group, bool is_member);
/* `entries` is the whole truth, from mcast_entries(). */
int mcast_wire_all_host_groups(struct mcast_switch *sw, const GArray *entries);
