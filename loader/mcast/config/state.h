// SPDX-License-Identifier: GPL-2.0-or-later
/* The state of the `mcast` section. */
#pragma once

#include "loader/frame/config/section.h"
#include "loader/mcast/roster/roster.h"
#include "loader/mcast/switch/members.h"
#include "loader/mcast/switch/options.h"

/* The switch's own stack, among the members of a join. */
#define HOST_PLACE SLOT_COUNT

/*
 * A port is known here by its place in `ports`, also in the design and the joins. In a running
 * state that is its slot; in a wanted one, its position in the file.
 */
struct mcast_config_state {
	struct mcast_config_port {
		char name[PORT_NAME_SIZE]; /* empty in a free place */
		struct mcast_port_options options;
		bool unlisted; /* it runs because it is followed or lent, and has no static join */
	} ports[SLOT_COUNT];
	GArray *rules; /* of struct mcast_rule */
	uint16_t native_vlans[HOST_PLACE + 1];
	struct mcast_design design; /* with no classes while the file's silence is unanswered */
	struct roster *joins;	    /* of places, sorted */

	/* Of a running switch whose filters the daemon grows; else 0. */
	uint32_t groups_in_use, fullest_port;
};

struct port_set mcast_config_places(const struct mcast_config_state *state);
/* Silent: -1 if it has no such port. */
int mcast_config_place(const struct mcast_config_state *state, const char *name);
