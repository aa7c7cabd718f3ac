// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * One build of a scenario: a switch and its guests, each in a network namespace that
 * ends with the process. Guests join with real sockets. A fault of the test's own aborts it.
 */
#pragma once

#include <glib.h>

#include "tests/differential/scenario.h"

enum world_kind {
	WORLD_BRIDGE,	  /* the bridge alone */
	WORLD_FLOODING,	  /* the same with snooping off, so that it withholds by policy only */
	WORLD_BLOOMPLANE, /* the bridge, with the daemon running */
	WORLD_COUNT
};

struct node {
	int netns, ifindex;
	int wire;		/* a packet socket; 0 if the scenario lacks the node */
	int sockets[IP_GROUPS]; /* 0 unless it is a member */
};

struct world {
	enum world_kind kind;
	const struct scenario *scenario;
	struct node nodes[NODES];
	GPid daemon;
};

void world_build(struct world *world, enum world_kind kind, const struct scenario *scenario);
void world_destroy(struct world *world);

/* False if the kernel or the tool refuses the step, as for a port that is in no bridge. */
bool world_take_step(struct world *world, const struct step *step);
void world_set_member(struct world *world, unsigned int node, unsigned int group, bool joins);
void world_repeat_reports(struct world *world);

void world_enter_switch(const struct world *world);
/* What a command prints in the switch's namespace. The caller frees it. */
char *world_ask(const struct world *world, const char *command);
