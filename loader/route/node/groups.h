// SPDX-License-Identifier: GPL-2.0-or-later
/* The ingress node's groups: from a request to an entry of route_groups. */
#pragma once

#include "loader/route/node/trees.h"
#include "loader/route/plan/request.h"

/* Plans it, and fails unless the data path can hold the plan. Messages name the group. */
int group_plan(const char *group, const struct request *request, const struct topology *topology,
	       uint32_t origin, struct plan *plan);

struct group_maps {
	const struct map *groups, *trees;
	GArray *retired; /* the numbers of trees that have been replaced */
};

int groups_open(struct instance *instance, struct group_maps *maps);
/* Deletes the trees that have been replaced. */
void groups_close(struct group_maps *maps);

typedef struct group_maps GroupMaps;
G_DEFINE_AUTO_CLEANUP_CLEAR_FUNC(GroupMaps, groups_close)

/* Gives the tree's number, or ROUTE_UNPLANNED if the kernel lacks the group. */
uint64_t group_read(const struct group_maps *maps, const union ip_address *group,
		    struct route_tree *tree);
/* Puts the plan in place of the group's last in one step. Its ports must have their slots. */
int group_write(struct instance *instance, struct group_maps *maps, const union ip_address *group,
		const struct plan *plan);
int group_delete(const struct group_maps *maps, const union ip_address *group);
