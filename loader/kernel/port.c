// SPDX-License-Identifier: GPL-2.0-or-later
#include "loader/kernel/port.h"

const char *const port_mode_names[] = { "auto", "xdp", "tc", NULL };
const char *const hook_names[] = { "xdp", "tc ingress", "tc egress", NULL };

uint32_t port_engines(const struct port *port)
{
	return port->engines[HOOK_XDP] | port->engines[HOOK_INGRESS] | port->engines[HOOK_EGRESS];
}

uint32_t port_engines_at(const struct port *port, enum hook hook)
{
	uint32_t ingress = port->engines[HOOK_INGRESS];

	/* What XDP forwards never reaches TC, so those who only watch move up to XDP with it. */
	if (port->xdp_receives && hook == HOOK_XDP)
		return port->engines[HOOK_XDP] | ingress;
	if (port->xdp_receives && hook == HOOK_INGRESS)
		return ingress & FORWARDING_ENGINES;
	/* What a bridge copies, mcast prunes on its way out. */
	if (port->bridged && hook == HOOK_EGRESS)
		return port->engines[hook] | (ingress & ENGINE_BIT(ENGINE_MCAST));
	return port->engines[hook];
}

uint32_t ports_engines(const struct port *ports)
{
	uint32_t mask = 0;

	for_each_port(port, ports)
		mask |= port_engines(port);
	return mask;
}

bool port_runs(const struct port *port, enum engine_id engine)
{
	return port_engines(port) & ENGINE_BIT(engine);
}
