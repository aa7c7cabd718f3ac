// SPDX-License-Identifier: GPL-2.0-or-later
/* What runs on a port. */
#pragma once

#include <stdint.h>

#include "include/core/port.h"

/* Over the entries in use of an array of PORT_MAX ports. */
#define for_each_port(port, ports)                                                        \
	for (typeof (&(ports)[0])(port) = (ports); (port) < (ports) + PORT_MAX; (port)++) \
		if (!(port)->name[0]) {                                                   \
		} else

/* "auto", "xdp", "tc", by enum port_mode. */
extern const char *const port_mode_names[];
/* "xdp", "tc ingress", "tc egress", by enum hook. */
extern const char *const hook_names[];

/* The engines on any of its hooks, and those that really run at one, as ENGINE_BITs. */
uint32_t port_engines(const struct port *port);
uint32_t port_engines_at(const struct port *port, enum hook hook);
bool port_runs(const struct port *port, enum engine_id engine);
/* The engines on any of PORT_MAX ports. */
uint32_t ports_engines(const struct port *ports);
