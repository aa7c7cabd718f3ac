// SPDX-License-Identifier: GPL-2.0-or-later
/* The running node, as `attach`, `show` and the metrics see it. */
#pragma once

#include "include/route/route.h"
#include "loader/kernel/ports.h"

extern const struct counter_info route_counter_names[];

struct route_view {
	struct instance *instance;
	const struct route_node *node;
	uint64_t heard;
	uint64_t slots;
};

int route_view_open(struct instance *instance, struct route_view *view);

/* "fabric" carries headers, "host" carries plain packets, and "idle" nothing. */
const char *route_view_role(const struct route_view *view, unsigned int slot);

/* Warns of the ports that cannot take a host's longest packet with a header of this size. */
void route_view_check_mtus(const struct route_view *view, uint32_t header_size);

struct tree_totals {
	uint32_t trees, headers;
};

/* `map` is route_trees or route_shared. */
int route_view_count_trees(struct instance *instance, const char *map, struct tree_totals *totals);

struct stream_row {
	struct route_channel channel;
	uint64_t tree;
};

/* An array of struct stream_row, by group and source. NULL after saying why not. */
GArray *route_view_streams(struct instance *instance);
