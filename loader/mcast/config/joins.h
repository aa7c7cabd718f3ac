// SPDX-License-Identifier: GPL-2.0-or-later
/* The static joins of the `mcast` section, each as in "239.1.2.3 vlan 10: [eth0, host]". */
#pragma once

#include "loader/mcast/config/state.h"

int mcast_config_read_joins(const struct config_node *joins, struct mcast_config_state *state);
int mcast_config_capture_joins(const struct mcast_switch *sw, struct mcast_config_state *state);
json_t *mcast_config_describe_joins(const struct mcast_config_state *state);
int mcast_config_set_joins(struct mcast_switch *sw, const struct mcast_config_state *running,
			   const struct mcast_config_state *wanted);
