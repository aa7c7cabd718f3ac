// SPDX-License-Identifier: GPL-2.0-or-later
/* Attaching and detaching a node, and keeping its devices in order. */
#pragma once

#include "include/cluster/cluster.h"
#include "loader/kernel/instance.h"

/* NULL if the cluster is not attached. `instance` may be NULL. */
const struct cluster_settings *cluster_running(struct instance *instance);

/* Attaches, or changes the settings, and commits. With no network it takes the only one there is.
 */
int cluster_install(struct instance *instance, const struct cluster_settings *settings);

extern const struct engine cluster_engine;
