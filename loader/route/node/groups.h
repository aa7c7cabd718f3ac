// SPDX-License-Identifier: GPL-2.0-or-later
/* The ingress node's groups: from a request to an entry of route_groups. */
#pragma once

#include "loader/kernel/instance.h"
#include "loader/route/plan/request.h"

/* Plans it, and fails unless the data path can hold the plan. Messages name the group. */
int group_plan(const char *group, const struct request *request, const struct topology *topology,
	       uint32_t origin, struct plan *plan);

/* Puts the plan in place of the group's last in one step. Its ports must have their slots. */
int group_write(struct instance *instance, const struct map *groups, const char *group,
		const struct plan *plan);
