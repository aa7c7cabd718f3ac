// SPDX-License-Identifier: GPL-2.0-or-later
#include "loader/mcast/config/state.h"

struct port_set mcast_config_places(const struct mcast_config_state *state)
{
	struct port_set places = {};

	for (int place = 0; place < SLOT_COUNT; place++)
		if (state->ports[place].name[0] && !state->ports[place].unlisted)
			port_set_add(&places, place);
	return places;
}

int mcast_config_place(const struct mcast_config_state *state, const char *name)
{
	for (int place = 0; *name && place < SLOT_COUNT; place++)
		if (*name == *state->ports[place].name &&
		    g_str_equal(name, state->ports[place].name))
			return place;
	return -1;
}
