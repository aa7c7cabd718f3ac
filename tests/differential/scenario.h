// SPDX-License-Identifier: GPL-2.0-or-later
/* A random history of a bridge and its guests, which follows from a seed alone. */
#pragma once

#include <stdbool.h>
#include <stdint.h>

/* Node N is the guest on port pN, the switch's own stack on br0, or a macvlan guest of br0. */
#define PORTS 6
#define NODE_HOST PORTS
#define NODE_MACVLAN (PORTS + 1)
#define NODES (PORTS + 2)

/* Streams are pruned. The groups after them are link-local, and the last is not IP at all. */
#define STREAMS 3
#define IP_GROUPS 5
#define GROUPS 6
extern const char *const group_names[GROUPS];

#define PHASES 4
#define STEPS_PER_PHASE 5

enum action {
	ACTION_COMMAND, /* in the switch's namespace */
	ACTION_JOIN,
	ACTION_LEAVE,
	ACTION_QUERY, /* a guest acts as a router */
	ACTION_ATTACH,
	ACTION_DETACH,
};

/* What a step means to the judge. */
enum effect {
	LETS_REPORTS_IN = 1 << 0, /* the bridge may have missed some, so members repeat theirs */
	STARTS_QUERIER = 1 << 1,
	MAKES_ROUTER = 1 << 2,
	MAKES_PERMANENT = 1 << 3,
	STOPS_FLOODING = 1 << 4,
	NEEDS_VLANS = 1 << 5,
};

struct step_kind {
	const char *name;
	unsigned int weight;
	enum action action;
	const char *command; /* with PORT, BRIDGE, GROUP, IPV and VLAN to fill in */
	unsigned int effects;
};

extern const struct step_kind step_kinds[];
extern const unsigned int step_kind_count;

struct step {
	const struct step_kind *kind;
	unsigned int node, group;
	unsigned int ports; /* to attach or detach, as bits */
	char command[256];
};

struct scenario {
	unsigned int bridge_of[PORTS]; /* 0 or 1 */
	bool old_reports[PORTS];       /* IGMPv2 and MLDv1 */
	bool xdp, macvlan, new_snooping, has_querier;
	bool vlans, service_tags;
	unsigned int pvid[PORTS];
	bool trunk[PORTS];
	struct step steps[PHASES][STEPS_PER_PHASE];
	unsigned int members[IP_GROUPS]; /* at the start, as bits */
};

void scenario_make(struct scenario *scenario, uint64_t seed, bool vlans);
