// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * The relay tree. A node cuts its list into equal parts, and sends one copy for each: to a member
 * of the part, with the rest of the part as that member's list.
 *
 * A list names each node once and only ever shrinks, so no view of the cluster can make a loop or
 * a second copy. A part in which no node answers this one's probes is served node by node, by the
 * origin: a relay sends each such node back to it, once.
 */
#pragma once

#include "include/cluster/wire.h"
#include "include/core/hash.h"

#define CLUSTER_MAX_FANOUT CLUSTER_MAX_NODES

/* What one node believes of the others. */
struct cluster_view {
	struct node_set answering; /* they answer its probes, and so know it too */
	struct node_set down;	   /* long silent: they get nothing */
	struct node_set leaving;   /* they said goodbye; the data path writes this one */
};

struct cluster_walk {
	struct node_set rest; /* the caller fills it with the nodes to reach */
	struct node_set part, scratch;
	__u64 hash;
	__u32 rest_count, parts_left;
	bool at_origin;
	__u32 singles; /* how many of `part` are still to be served one by one */

	/* The copy that cluster_walk_next() has found: its receiver, and its kind and list. */
	__u32 to;
	struct cluster_trailer trailer;
};

/* `hash` is the group's, so each group has relays of its own and keeps to them. */
STEP int cluster_walk_begin(struct cluster_walk *walk, const struct cluster_view *view,
			    __u32 fanout, __u64 hash, __u32 at_origin)
{
	if (!walk || !view)
		return 0;
	for (int block = 0; at_origin && block < NODE_BLOCKS; block++)
		walk->rest.blocks[block] &=
			~(view->down.blocks[block] | view->leaving.blocks[block]);
	walk->hash = hash;
	walk->at_origin = at_origin;
	walk->rest_count = nodes_count(&walk->rest);
	walk->parts_left = fanout;
	walk->singles = 0;
	return walk->rest_count;
}

/* Takes the next part, and out of it the member that is to relay. NO_NODE if none is fit. */
STEP int cluster_walk_cut(struct cluster_walk *walk, const struct cluster_view *view)
{
	if (!walk || !view || !walk->parts_left)
		return NO_NODE;

	__u32 size = (walk->rest_count + walk->parts_left - 1) / walk->parts_left;

	nodes_move_below(&walk->rest, nodes_at_rank(&walk->rest, size), &walk->part);
	walk->rest_count -= size;
	walk->parts_left--;
	for (int block = 0; block < NODE_BLOCKS; block++)
		walk->scratch.blocks[block] = walk->part.blocks[block] &
					      view->answering.blocks[block] &
					      ~view->leaving.blocks[block];

	__u32 rank = hash_reduce(hash_add(walk->hash, walk->rest_count + ((__u64)size << 32)),
				 nodes_count(&walk->scratch));
	__u32 head = nodes_at_rank(&walk->scratch, rank);

	if (head == NO_NODE)
		walk->singles = size;
	else
		nodes_put(&walk->part, head, false);
	return head;
}

STEP int cluster_walk_single(struct cluster_walk *walk)
{
	if (!walk)
		return false;

	__u32 node = nodes_at_rank(&walk->part, --walk->singles);

	walk->trailer.present = 0;
	walk->to = node;
	if (walk->at_origin)
		return true;
	walk->trailer.kind = CLUSTER_RETURNED;
	walk->trailer.present = bpf_htonl(1U << (node / 32 % NODE_WORDS));
	walk->trailer.words[0] = bpf_htonl(1U << (node % 32));
	walk->to = bpf_ntohs(walk->trailer.origin);
	return true;
}

/* False when every node has been served. The caller has set the trailer's origin. */
STEP int cluster_walk_next(struct cluster_walk *walk, const struct cluster_view *view)
{
	if (!walk || !view || (!walk->singles && !walk->rest_count))
		return false;
	walk->trailer.kind = CLUSTER_DATA;
	if (!walk->singles)
		walk->to = cluster_walk_cut(walk, view);
	if (walk->singles)
		return cluster_walk_single(walk);
	cluster_write_list(&walk->trailer, &walk->part);
	return true;
}

/* No copy's trailer is longer. A copy lists one part, less its head, in the words that hold any. */
STEP int cluster_walk_room(struct cluster_walk *walk)
{
	if (!walk || !walk->parts_left || !walk->rest_count)
		return CLUSTER_TRAILER_MIN;

	__u32 listed = (walk->rest_count - 1) / walk->parts_left ?: 1;

	cluster_write_list(&walk->trailer, &walk->rest);

	__u32 words = bits_in(walk->trailer.present);

	return CLUSTER_TRAILER_MIN + (listed < words ? listed : words) * sizeof(__be32);
}
