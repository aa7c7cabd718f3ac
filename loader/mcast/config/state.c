// SPDX-License-Identifier: GPL-2.0-or-later
#include "loader/mcast/config/state.h"

uint64_t mcast_config_places(const struct mcast_config_state *state)
{
	uint64_t places = 0;

	for (int place = 0; place < SLOT_MAX; place++)
		if (state->ports[place].name[0])
			places |= SLOT_BIT(place);
	return places;
}

int mcast_config_place(const struct mcast_config_state *state, const char *name)
{
	for (int place = 0; *name && place < SLOT_MAX; place++)
		if (*name == *state->ports[place].name &&
		    g_str_equal(name, state->ports[place].name))
			return place;
	return -1;
}
