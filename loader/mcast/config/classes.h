// SPDX-License-Identifier: GPL-2.0-or-later
/* A design written out in full, as a plan's file may be gone and a tuning had none. */
#pragma once

#include "loader/mcast/config/state.h"

/* The value of `design`. */
int mcast_config_read_classes(const struct config_node *design, struct mcast_config_state *state);
json_t *mcast_config_describe_classes(const struct mcast_config_state *state);
