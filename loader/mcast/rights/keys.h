// SPDX-License-Identifier: GPL-2.0-or-later
/* A port's `allow-join` and `allow-send` in the configuration file. */
#pragma once

#include "loader/frame/config/section.h"
#include "loader/mcast/rights/prefixes.h"

/* From a port's options, which may be NULL. A key that is not there allows all. */
int mcast_rights_read(const struct config_node *options, struct mcast_rights *rights);
/* Sets the keys that limit anything. */
void mcast_rights_describe(const struct mcast_rights *rights, json_t *options);
