// SPDX-License-Identifier: GPL-2.0-or-later
/* What `mcast tune` starts from: the switch's groups, and their traffic. */
#pragma once

#include "loader/mcast/switch/switch.h"
#include "loader/mcast/tune/model.h"

struct mcast_group_traffic {
	struct mcast_group group;
	double bytes;
};

/*
 * Every group that has a member or has sent. Without `traffic`, the switch's samples are taken. The
 * caller frees the tuning's groups.
 */
int tune_survey(struct mcast_switch *sw, const GArray *traffic, struct tuning *tuning);

/* A file of group,bytes as struct mcast_group_traffic. NULL after saying why not. */
GArray *tune_read_traffic(const char *path);
