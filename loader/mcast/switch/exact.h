// SPDX-License-Identifier: GPL-2.0-or-later
/* The two parts of the truth that the data path holds exactly: the host's groups, and exclusions.
 */
#pragma once

#include "loader/mcast/switch/truth.h"

int mcast_publish_host(struct mcast_switch *sw, const struct mcast_group *group, bool is_member);

/* The ports that exclude the channel's source, unless more than snooping has joined them. */
int mcast_publish_exclusion(struct mcast_switch *sw, const struct mcast_channel *channel);
/* The same for every source, after such a join or leave. */
int mcast_publish_exclusions(struct mcast_switch *sw);

/* Makes both agree with the truth, whatever they held. */
int mcast_publish_exact(struct mcast_switch *sw);
