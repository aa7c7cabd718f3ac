// SPDX-License-Identifier: GPL-2.0-or-later
/* A list of the groups that a port may join or send to, and its text. */
#pragma once

#include "include/mcast/rights.h"
#include "loader/base/address.h"

/* Takes "all", "none", or groups and prefixes with commas between. `what` names it in messages. */
int mcast_prefixes_parse(const char *what, const char *text, struct mcast_prefixes *prefixes);
/* The caller frees it. */
char *mcast_prefixes_format(const struct mcast_prefixes *prefixes);

struct ip_prefix mcast_prefixes_at(const struct mcast_prefixes *prefixes, unsigned int index);
/* Link-local groups need no right. */
bool mcast_prefixes_allow(const struct mcast_prefixes *prefixes, const union ip_address *group);
