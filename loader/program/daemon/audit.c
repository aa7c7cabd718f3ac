// SPDX-License-Identifier: GPL-2.0-or-later
#include "loader/program/daemon/audit.h"

#include "loader/base/log.h"
#include "loader/kernel/census.h"
#include "loader/kernel/equip.h"

#define PORTS_IN_TURN 64
/* A program that takes the first place back so often insists on it, and may keep it. */
#define MOST_OVERTAKINGS 3

static struct {
	GHashTable *suspects; /* of ifindexes */
	unsigned int next;    /* the number of the port whose turn it is */
	struct finding {
		uint32_t ifindex;
		unsigned int overtakings;
		bool pending;
		enum hook_care care;
	} ports[PORT_MAX];
} audit;

void audit_suspect(uint32_t ifindex)
{
	if (!audit.suspects)
		audit.suspects = g_hash_table_new(NULL, NULL);
	g_hash_table_add(audit.suspects, GUINT_TO_POINTER(ifindex));
}

static bool is_suspect(const struct port *port)
{
	return audit.suspects &&
	       (g_hash_table_contains(audit.suspects, GUINT_TO_POINTER(port->ifindex)) ||
		g_hash_table_contains(audit.suspects, NULL));
}

static enum hook_care examine(const struct pins *pins, const struct port *port,
			      struct finding *finding)
{
	struct equip_state state = equip_inspect(pins, port);
	g_autoptr(GArray) links = state.lost ? census_read() : NULL;

	if (links && links_by_index(links, port->ifindex)) {
		log_warning("%s has lost its programs; putting them back", port->name);
		return CARE_CHECK;
	}
	if (state.shadow && finding->overtakings < MOST_OVERTAKINGS) {
		log_warning("the tcx program %u runs ahead of ours on %s; moving ours first",
			    state.shadow, port->name);
		finding->overtakings++;
		return CARE_OVERTAKE;
	}
	if (state.shadow)
		log_warning(
			"the tcx program %u keeps the first place on %s; we see only the packets "
			"for which it returns TCX_NEXT",
			state.shadow, port->name);
	return equip_is_shared(pins, port) == port->tc_shared ? CARE_TRUST : CARE_CHECK;
}

static bool audit_port(const struct pins *pins, const struct port *port)
{
	struct finding *finding = &audit.ports[port->number];

	if (finding->ifindex != port->ifindex)
		*finding = (struct finding){ .ifindex = port->ifindex };
	if (!finding->pending) {
		finding->care = examine(pins, port, finding);
		finding->pending = finding->care != CARE_TRUST;
	}
	return finding->pending;
}

bool audit_ports(struct instance *instance)
{
	unsigned int first = audit.next, turns = 0;
	bool mends = false;

	for (unsigned int i = 0; i < PORT_MAX; i++) {
		const struct port *port = &instance->committed[(first + i) % PORT_MAX];
		bool in_turn = port->ifindex && turns++ < PORTS_IN_TURN;

		if (in_turn)
			audit.next = port->number + 1;
		if (in_turn || (port->ifindex && is_suspect(port)))
			mends |= audit_port(&instance->pins, port);
	}
	g_clear_pointer(&audit.suspects, g_hash_table_unref);
	return mends;
}

void audit_brief(struct instance *instance)
{
	for (unsigned int number = 0; number < PORT_MAX; number++) {
		if (audit.ports[number].pending)
			instance->care[number] = audit.ports[number].care;
		audit.ports[number].pending = false;
	}
}
