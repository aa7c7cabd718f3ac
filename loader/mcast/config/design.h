// SPDX-License-Identifier: GPL-2.0-or-later
/* The size of the filters in the `mcast` section. */
#pragma once

#include "loader/mcast/config/state.h"

/* `groups`, `bits`, `hashes`, `plan`, `layer` and `design`. */
int mcast_config_read_design(const struct config_node *section, struct mcast_config_state *state);
int mcast_config_capture_design(const struct mcast_switch *sw, struct mcast_config_state *state);
/* Takes the running design where the file says nothing, and the size that the daemon grew. */
void mcast_config_complete_design(const struct mcast_config_state *running,
				  struct mcast_config_state *wanted);
json_t *mcast_config_describe_design(const struct mcast_config_state *state);
/* Edits the switch, which has the wanted ports, unless its design is right already. */
void mcast_config_set_design(struct mcast_switch *sw, const struct mcast_config_state *running,
			     const struct mcast_config_state *wanted);
