// SPDX-License-Identifier: GPL-2.0-or-later
/* The static joins of the `mcast` section, each as in "232.1.2.3 source 192.0.2.1 vlan 10: [eth0]".
 */
#pragma once

#include "loader/mcast/config/state.h"

extern const struct config_long_map mcast_config_joins;

int mcast_config_read_joins(const struct config_node *joins, struct mcast_config_state *state);
int mcast_config_capture_joins(const struct mcast_switch *sw, struct mcast_config_state *state);
int mcast_config_set_joins(struct mcast_switch *sw, const struct mcast_config_state *running,
			   const struct mcast_config_state *wanted);
