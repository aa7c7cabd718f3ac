// SPDX-License-Identifier: GPL-2.0-or-later
/* Putting the engine on ports and its settings in force, for `flow attach` and for the config. */
#pragma once

#include "loader/flow/watch/settings.h"
#include "loader/kernel/ports.h"

enum flow_direction {
	FLOW_INGRESS,
	FLOW_EGRESS,
	FLOW_BOTH
};

extern const char *const flow_direction_names[];

struct flow_port {
	int mode;      /* enum port_mode; all but MODE_XDP mean TC */
	int direction; /* enum flow_direction */
	bool no_promisc;
};

/* How the engine is on a port; TC ingress if it is not, or if the port is NULL. */
struct flow_port flow_port_of(const struct port *port);
int flow_port_check(const char *name, const struct flow_port *how);
int flow_port_set(struct instance *instance, const char *name, const struct flow_port *how);

/* The settings in force, or the defaults where the engine is not attached. */
int flow_settings_running(struct instance *instance, struct flow_settings *settings);

/* Commits the ports with these settings. If a table changes its size, all of them start empty. */
int flow_commit(struct instance *instance, const struct flow_settings *settings);

/* After a command died among the maps. */
int flow_repair(struct instance *instance);
