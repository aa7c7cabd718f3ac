// SPDX-License-Identifier: GPL-2.0-or-later
/* Plans as the data path holds them: the entries of route_trees and route_shared. */
#pragma once

#include "include/route/route.h"
#include "loader/kernel/instance.h"
#include "loader/route/encoding/planner.h"

/* How long a tree outlasts the last pointer to it, for packets that have just read that. */
#define TREE_GRACE_US 1000

bool trees_hold(const struct plan *plan);

/*
 * The plan's ports must have their slots. `group` is NULL for a shared tree, whose headers are
 * `seeded`, are for members only, and take each packet's own EtherType.
 */
void trees_fill(struct instance *instance, const struct plan *plan, const union ip_address *group,
		struct route_tree *tree);

/* Adds it under a new number. */
int trees_add(const struct map *trees, const struct route_tree *tree, uint64_t *number);
