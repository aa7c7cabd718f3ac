// SPDX-License-Identifier: GPL-2.0-or-later
#include "loader/mcast/switch/options.h"

#include "loader/mcast/rights/rights.h"

const char *const mcast_firewall_names[] = { "respect", "bypass", NULL };

int mcast_get_port(struct mcast_switch *sw, const struct port *port,
		   struct mcast_port_options *options)
{
	*options =
		(struct mcast_port_options){ .setup = sw->setup[port->slot], .mode = port->mode };
	return mcast_rights_get(sw->instance, port->slot, &options->rights);
}

struct port *mcast_set_port(struct mcast_switch *sw, const char *name,
			    const struct mcast_port_options *options)
{
	struct port *port = mcast_add_port(sw, name, options->mode);

	if (!port || mcast_rights_set(sw->instance, port->slot, &options->rights) < 0)
		return NULL;
	sw->setup[port->slot] = options->setup;
	return port;
}
