// SPDX-License-Identifier: GPL-2.0-or-later
#include "loader/mcast/switch/options.h"

const char *const mcast_firewall_names[] = { "respect", "bypass", NULL };

int mcast_get_port(struct mcast_switch *sw, const struct port *port,
		   struct mcast_port_options *options)
{
	*options =
		(struct mcast_port_options){ .setup = sw->setup[port->slot], .mode = port->mode };
	return 0;
}

struct port *mcast_set_port(struct mcast_switch *sw, const char *name,
			    const struct mcast_port_options *options)
{
	struct port *port = mcast_add_port(sw, name, options->mode);

	if (port)
		sw->setup[port->slot] = options->setup;
	return port;
}
