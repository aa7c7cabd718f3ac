// SPDX-License-Identifier: GPL-2.0-or-later
/* This node's name in its topology, for features that need know nothing else of that. */
#pragma once

#include "loader/kernel/instance.h"

/* The caller frees it. NULL after saying why not. */
char *route_node_name(struct instance *instance);
