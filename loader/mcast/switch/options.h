// SPDX-License-Identifier: GPL-2.0-or-later
/* All that a user sets on a port, be it by a flag, in the configuration or through its bridge. */
#pragma once

#include "include/mcast/rights.h"
#include "loader/mcast/switch/switch.h"

struct mcast_port_options {
	struct mcast_port_setup setup;
	struct mcast_rights rights;
	enum port_mode mode;
};

/* "respect", "bypass", by enum mcast_firewall. */
extern const char *const mcast_firewall_names[];

/* Those of a port of the switch. */
int mcast_get_port(struct mcast_switch *sw, const struct port *port,
		   struct mcast_port_options *options);

/* Adds the port or changes it, for the next mcast_commit(). NULL after saying why not. */
struct port *mcast_set_port(struct mcast_switch *sw, const char *name,
			    const struct mcast_port_options *options);
