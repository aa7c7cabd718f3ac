// SPDX-License-Identifier: GPL-2.0-or-later
#include "loader/cluster/directory/journey.h"

#include <glib.h>

struct trip {
	const struct cluster_view *views;
	__u32 origin, fanout;
	__u64 hash;
	struct journey *journey;
};

static void spread(const struct trip *trip, __u32 node, const struct node_set *list, bool at_origin,
		   __u32 hops)
{
	struct cluster_walk walk = { .rest = *list, .trailer.origin = bpf_htons(trip->origin) };
	struct journey *journey = trip->journey;

	cluster_walk_begin(&walk, &trip->views[node], trip->fanout, trip->hash, at_origin);
	if (!hops)
		journey->room = cluster_walk_room(&walk);
	while (cluster_walk_next(&walk, &trip->views[node])) {
		bool returned = walk.trailer.kind == CLUSTER_RETURNED;
		__u32 size = cluster_trailer_size(&walk.trailer);
		struct node_set passed;

		journey->sent[node]++;
		journey->copies++;
		journey->returned += returned;
		journey->deliveries[walk.to] += !returned;
		journey->depth = MAX(journey->depth, hops + 1);
		journey->trailer_bytes += size;
		journey->longest_trailer = MAX(journey->longest_trailer, size);
		cluster_read_list(&walk.trailer, &passed);
		if (walk.trailer.present)
			spread(trip, walk.to, &passed, returned, hops + 1);
	}
}

void journey_run(const struct cluster_view *views, __u32 origin, const struct node_set *members,
		 __u32 fanout, __u64 hash, struct journey *journey)
{
	*journey = (struct journey){};
	spread(&(struct trip){ views, origin, fanout, hash, journey }, origin, members, true, 0);
}
