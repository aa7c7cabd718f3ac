// SPDX-License-Identifier: GPL-2.0-or-later
/* Plan files: JSON that maps address prefixes to classes, and classes to hashes by port role. */
#pragma once

#include "loader/base/address.h"
#include "loader/mcast/filter/design.h"
#include "loader/optimize/planner.h"

#define PLAN_FORMAT "bloomplane-plan"
#define PLAN_VERSION 1

/* Where in a fat-tree a switch stands. */
enum plan_layer {
	LAYER_OF_PLAN = -1, /* the one that the file names */
	LAYER_EDGE,
	LAYER_AGGREGATION,
	LAYER_CORE
};

/* "edge", "aggregation", "core"; ends with NULL. */
extern const char *const plan_layer_names[];

/*
 * Replaces `design`, which is left as it was on failure, for a switch with this many ports. A
 * prefix that stays keeps its place in `mcast alloc`, so reading the same plan again changes
 * nothing.
 */
int mcast_plan_read(const char *path, enum plan_layer layer, unsigned int ports,
		    struct mcast_design *design);

/* A prefix of multicast addresses. Fails as value.h's parsers do. */
int mcast_parse_pool(const char *what, const char *text, struct ip_prefix *pool);

enum address_family {
	FAMILY_IPV4,
	FAMILY_IPV6,
	FAMILY_COUNT
};

/* Each class gets an equal part of each pool. */
int mcast_plan_write(const char *path, const struct plan_request *request,
		     const struct planned *planned, const struct ip_prefix pools[FAMILY_COUNT]);
