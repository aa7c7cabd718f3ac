// SPDX-License-Identifier: GPL-2.0-or-later
/* Which path each bridge's streams take, and why, for people. */
#pragma once

#include "loader/mcast/policy/policy.h"
#include "loader/mcast/switch/switch.h"

/* "fast", "shared", "bridge", by enum mcast_path. */
extern const char *const mcast_path_names[];

struct mcast_bridge_path {
	char name[PORT_NAME_SIZE];
	uint32_t ifindex;
	enum mcast_path path;
	unsigned int ports, attached;
	bool runs_stp;
	char why[MCAST_WHY_SIZE];
};

/*
 * One for each bridge with an attached port; NULL after saying why not. It goes by the present
 * settings: see mcast_wiring_is_stale() for whether the data path has followed them.
 */
GArray *mcast_bridge_paths(const struct mcast_switch *sw, const GArray *links);
/* The same as an array of objects. */
json_t *mcast_bridge_paths_json(const struct mcast_switch *sw, const GArray *links);
