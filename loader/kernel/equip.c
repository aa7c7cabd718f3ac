// SPDX-License-Identifier: GPL-2.0-or-later
#include "loader/kernel/equip.h"

#include "loader/base/log.h"
#include "loader/kernel/census.h"
#include "loader/kernel/driver.h"
#include "loader/kernel/hooks.h"

/* A NIC filters by MAC and by VLAN. A bridge turns both off on its own ports. */
static bool needs_allmulti(const struct port *port)
{
	return port->slot != NO_SLOT && !port->followed;
}

static bool needs_promisc(const struct port *port, const struct link *link)
{
	uint32_t receiving = port->engines[HOOK_XDP] | port->engines[HOOK_INGRESS];

	if (port->wants_promisc && receiving & ENGINE_BIT(ENGINE_FLOW) && !link->no_ethernet)
		return true;
	return port->slot != NO_SLOT && !link->bridge && driver_filters_vlans(link);
}

void equip_plan_flags(struct port *port, const struct link *link)
{
	port->owns_allmulti |= !link->allmulti && needs_allmulti(port);
	port->owns_promisc |= !link->promisc && needs_promisc(port, link);
}

int equip_flags(struct port *port, const struct link *link)
{
	bool allmulti = link && needs_allmulti(port);
	bool promisc = link && port->owns_promisc && needs_promisc(port, link);

	if (link && port->owns_allmulti && link->allmulti != allmulti)
		TRY(link_set_allmulti(port->ifindex, allmulti));
	if (link && port->owns_promisc && link->promisc != promisc)
		TRY(link_set_promisc(port->ifindex, promisc));
	port->owns_allmulti &= allmulti;
	port->owns_promisc = promisc;
	return 0;
}

static int set_hook(struct programs *programs, const struct port *port, enum hook hook,
		    bool *refused)
{
	struct instance *instance = programs->instance;
	uint32_t mix = port->ifindex ? port_engines_at(port, hook) : 0;
	int program = mix ? programs_get(programs, hook, mix) : NO_PROGRAM;

	if (mix && program < 0)
		return FAILED;
	if (hook_set(&instance->pins, port, hook, program) < 0) {
		*refused = !hook_program(&instance->pins, port, hook);
		return FAILED;
	}
	if (mix && instance->care[port->number] == CARE_OVERTAKE &&
	    hook_shadow(&instance->pins, port, hook))
		return hook_move_first(&instance->pins, port, hook, program);
	return 0;
}

/* TC comes first, as XDP leaves to it what it cannot do. */
static int set_tc_hooks(struct programs *programs, const struct port *port, bool *refused)
{
	TRY(set_hook(programs, port, HOOK_EGRESS, refused));
	return set_hook(programs, port, HOOK_INGRESS, refused);
}

/* Drivers refuse for reasons that only they know: too few queues, LRO, a peer's MTU. */
static int offer_xdp(struct programs *programs, struct port *port, struct path_notes *notes,
		     bool *refused)
{
	int program = programs_get(programs, HOOK_XDP, port_engines_at(port, HOOK_XDP));
	int refusal =
		program < 0 ? FAILED : hook_offer_xdp(&programs->instance->pins, port, program);

	if (refusal <= 0)
		return refusal;
	path_fall_back(port, refusal, notes);
	return set_tc_hooks(programs, port, refused);
}

int equip_programs(struct programs *programs, struct port *port, struct path_notes *notes,
		   bool *refused)
{
	TRY(set_tc_hooks(programs, port, refused));
	if (port->xdp_receives && port->mode == MODE_AUTO)
		TRY(offer_xdp(programs, port, notes, refused));
	TRY(set_hook(programs, port, HOOK_XDP, refused));
	if (port->ifindex)
		census_doubt(port->ifindex);
	port->tc_shared = equip_is_shared(&programs->instance->pins, port);
	return 0;
}

struct equip_state equip_inspect(const struct pins *pins, const struct port *port)
{
	struct equip_state state = {};

	for (int hook = 0; hook < HOOK_COUNT; hook++) {
		if (!port_engines_at(port, hook))
			continue;
		state.lost |= !hook_program(pins, port, hook);
		state.shadow = state.shadow ?: hook_shadow(pins, port, hook);
	}
	return state;
}

bool equip_is_shared(const struct pins *pins, const struct port *port)
{
	return port->ifindex && port->slot != NO_SLOT && hook_is_shared(pins, port);
}
