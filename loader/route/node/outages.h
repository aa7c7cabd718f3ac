// SPDX-License-Identifier: GPL-2.0-or-later
/* What is broken in the fabric, as this node sees it, for `show` and the metrics. */
#pragma once

#include "loader/kernel/instance.h"
#include "loader/route/encoding/tree.h"
#include "loader/route/health/faults.h"

struct outages {
	const struct topology *topology;
	GArray *faults; /* the reports, and this node's carriers as they are now */
	uint64_t dark;	/* the slots with no carrier */
	struct tree tree;
};

/* It sets the health of the topology's arcs. */
int outages_find(struct instance *instance, struct topology *topology, uint32_t self,
		 struct outages *outages);
void outages_clear(struct outages *outages);

typedef struct outages Outages;
G_DEFINE_AUTO_CLEANUP_CLEAR_FUNC(Outages, outages_clear)

/* `arc` is the slot's, or NO_ARC. */
enum cable_state outages_state_of(const struct outages *outages, unsigned int slot, uint32_t arc);

/* Lists of JSON: a row for each cable that is not up, and the names of nodes that are cut off. */
json_t *outages_cables(const struct outages *outages);
/* Of those in `names`, or of all if that is NULL. */
json_t *outages_unreachable(const struct outages *outages, char *const *names);
