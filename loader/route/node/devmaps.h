// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * The sets of ports that XDP can copy to. Transit cannot know which sets the headers will name, so
 * a small node has a devmap for every set, and a large one for those that it has been missing.
 */
#pragma once

#include "include/route/route.h"
#include "loader/kernel/instance.h"

int devmaps_fit_pool(struct instance *instance, const struct route_node *node);
/* As many as a small node has. It leaves a large node's pool alone, unless that is empty. */
int devmaps_pool_smallest(struct instance *instance, const struct route_node *node);

struct busy_sets {
	GArray *waiting;    /* the busiest last */
	unsigned int batch; /* as many as could be pooled in a moment last time */
};

/* Takes the sets that have been missed since the last call in place of those that are waiting. */
int devmaps_take_misses(struct instance *instance, struct busy_sets *busy);
/* Pools some of them. It takes a few milliseconds. */
int devmaps_pool_busy(struct instance *instance, struct busy_sets *busy);

static inline bool devmaps_are_waiting(const struct busy_sets *busy)
{
	return busy->waiting && busy->waiting->len;
}
