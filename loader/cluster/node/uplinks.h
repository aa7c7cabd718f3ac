// SPDX-License-Identifier: GPL-2.0-or-later
/* The uplinks as ports of the multicast switch, each of which gets every group of its network. */
#pragma once

#include "include/cluster/cluster.h"
#include "loader/kernel/instance.h"

/* Gives the settings the only network that the switch has, or says that one must be named. */
int uplinks_choose_network(struct instance *instance, const GArray *links,
			   struct cluster_settings *settings);

/* Attaches and commits those that are not attached. Without the switch there is nothing to do. */
int uplinks_enlist(struct instance *instance, const struct cluster_settings *settings);
/* Takes off those that `kept`, which may be NULL, does not name. Only the commit shows it. */
void uplinks_dismiss(struct instance *instance, const struct cluster_settings *kept);
