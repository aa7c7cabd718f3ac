// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * Keeping the ports of the followed bridges attached. A followed port is one interface in one
 * bridge: another of the same name, or the same in another bridge, is a new port. A port that was
 * attached by name is left as it is.
 */
#pragma once

#include "loader/mcast/follow/rules.h"

/*
 * Pins new rules, and edits the ports to match, for the caller's mcast_commit(). Ports that their
 * interfaces had refused are tried again.
 */
int mcast_follow_set(struct mcast_switch *sw, const GArray *rules);

/* Takes up the ports that came, and drops those that went. Returns 1 if it had any to commit. */
int mcast_follow_ports(struct instance *instance);

/* The followed bridges among `links`, as struct link *. None if mcast is not attached. */
GPtrArray *mcast_followed_bridges(struct instance *instance, const GArray *links);

/* [{pattern, bridges: [NAME]}], for `status` and `mcast show`. */
json_t *mcast_follow_to_json(struct instance *instance, const GArray *links);
