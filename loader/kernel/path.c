// SPDX-License-Identifier: GPL-2.0-or-later
#include "loader/kernel/path.h"

#include "loader/cli/log.h"
#include "loader/kernel/fitness.h"
#include "loader/kernel/hooks.h"

static bool xdp_is_ours(struct instance *instance, const struct port *port)
{
	return hook_program(&instance->pins, port, HOOK_XDP);
}

static int force_xdp(struct port *port, const struct xdp_fitness *fitness, bool insist)
{
	bool trusted = fitness->untested && !fitness->occupied && !fitness->jumbo;

	port->xdp_receives = fitness->receives || trusted;
	port->xdp_sends = fitness->sends || trusted;

	bool useless = !port->xdp_receives && !port->xdp_sends && !fitness->jumbo;

	if (insist && (fitness->occupied || useless))
		return fail("XDP cannot forward on %s: %s", port->name, fitness->advice);
	if (fitness->advice[0])
		log_warning("%s receives in %s and sends in %s: %s", port->name, path_name(port),
			    port->xdp_sends ? "xdp" : "tc", fitness->advice);
	return 0;
}

int path_choose(struct instance *instance, struct port *port, const struct link *link, bool insist)
{
	port->xdp_receives = port->xdp_sends = port->hides_tags = false;
	if (link->no_ethernet && insist)
		return fail("%s is not an Ethernet interface, and cannot forward frames",
			    port->name);
	if (port->mode == MODE_TC)
		return 0;

	struct xdp_fitness fitness = xdp_fitness_of(link, xdp_is_ours(instance, port));

	port->hides_tags = fitness.hides_tags;
	if (port->mode == MODE_XDP)
		return force_xdp(port, &fitness, insist);

	port->xdp_receives = fitness.receives && !fitness.hides_tags;
	port->xdp_sends = fitness.sends;
	if (fitness.advice[0])
		log_note("%s uses %s: %s", port->name, path_name(port), fitness.advice);
	else
		log_note("%s uses xdp: it can both take and send XDP frames", port->name);
	return 0;
}

int path_check_xdp_free(struct instance *instance, const struct port *port, const struct link *link)
{
	if (!link->xdp_program || xdp_is_ours(instance, port))
		return 0;
	return fail("cannot attach to %s: %s", port->name, xdp_fitness_of(link, false).advice);
}

const char *path_name(const struct port *port)
{
	return port->xdp_receives ? "xdp" : "tc";
}
