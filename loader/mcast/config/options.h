// SPDX-License-Identifier: GPL-2.0-or-later
/* The keys of one port, or of all the ports of a followed bridge. */
#pragma once

#include "loader/frame/config/section.h"
#include "loader/mcast/switch/options.h"

/* `options` comes with the section's mode and firewall. The node may be NULL. */
int mcast_config_read_options(const struct config_node *node, struct mcast_port_options *options);
json_t *mcast_config_describe_options(const struct mcast_port_options *options);
