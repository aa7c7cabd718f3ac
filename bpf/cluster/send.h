// SPDX-License-Identifier: GPL-2.0-or-later
/* Sending a frame into the tunnel: to one node, or down the tree. */
#pragma once

#include "bpf/core/context.h"
#include "maps/cluster.h"

struct cluster {
	struct cluster_state *state;
	struct cluster_job *job;
	struct cluster_counters *counters;
};

INLINE bool cluster_open(struct cluster *cluster)
{
	if (!engine_enabled(ENGINE_CLUSTER))
		return false;
	cluster->state = array_at(&cluster_state, 0);
	cluster->job = array_at(&cluster_jobs, 0);
	cluster->counters = array_at(&cluster_counts, 0);
	return cluster->state && cluster->job && cluster->counters;
}

/* The one way by which a frame is dropped. */
#define CLUSTER_DROP(cluster, reason) ((cluster)->counters->drop_##reason++, TC_ACT_SHOT)

INLINE int cluster_address_tunnel(struct __sk_buff *skb, const struct cluster *cluster,
				  const union ip_address *to)
{
	const union ip_address *from = &cluster->state->address;
	struct bpf_tunnel_key key = { .tunnel_id = cluster->job->vni,
				      .tunnel_tos = cluster->job->tos };

	if (address_is_ipv4(to)) {
		key.remote_ipv4 = bpf_ntohl(to->words[3]);
		key.local_ipv4 = bpf_ntohl(from->words[3]);
		return bpf_skb_set_tunnel_key(skb, &key, sizeof(key), 0);
	}
	__builtin_memcpy(key.remote_ipv6, to->words, sizeof(*to));
	__builtin_memcpy(key.local_ipv6, from->words, sizeof(*from));
	return bpf_skb_set_tunnel_key(skb, &key, sizeof(key), BPF_F_TUNINFO_IPV6);
}

/*
 * Older kernels may refuse to resize a frame that came out of a tunnel. A relay's trailer is never
 * longer than the one that it got, so only the store has to succeed.
 */
INLINE int cluster_put_trailer(struct __sk_buff *skb, const struct cluster_job *job)
{
	__u64 size = cluster_trailer_size(&job->walk.trailer);

	KEEP_BOUND(size);
	if (size < CLUSTER_TRAILER_MIN || size > CLUSTER_TRAILER_MAX)
		return -1;
	if (skb->len != job->length + size)
		bpf_skb_change_tail(skb, job->length + size, 0);
	return bpf_skb_store_bytes(skb, job->length, &job->walk.trailer, size, 0);
}

/* Sends the copy that the walk has found. Returns 1 if it went. */
GLOBAL int cluster_send_copy(struct __sk_buff *skb)
{
	struct cluster cluster;

	if (!cluster_open(&cluster))
		return 0;

	struct cluster_trailer *trailer = &cluster.job->walk.trailer;
	struct cluster_peer *peer = array_at(&cluster_peers, cluster.job->walk.to);

	if (!peer || !peer->token) {
		cluster.counters->drop_unknown_node++;
		return 0;
	}
	trailer->version = CLUSTER_WIRE_VERSION;
	trailer->to = bpf_htons(cluster.job->walk.to);
	trailer->from = bpf_htons(cluster.state->number);
	trailer->token = peer->token;
	if (trailer->kind == CLUSTER_RETURNED)
		cluster.counters->returned_copies++;
	else if (trailer->present && !peer->relaying)
		peer->relaying = true;

	if (cluster_put_trailer(skb, cluster.job) ||
	    cluster_address_tunnel(skb, &cluster, &peer->address) ||
	    bpf_clone_redirect(skb, cluster.state->tunnel, 0)) {
		cluster.counters->drop_failed++;
		return 0;
	}
	return 1;
}

/* Sends every copy of a walk that has begun, and adds their number to a counter. */
GLOBAL int cluster_spread(struct __sk_buff *skb, __u64 *copies)
{
	struct cluster cluster;

	if (!cluster_open(&cluster) || !copies)
		return 0;
	for (__u64 i = 0; i < CLUSTER_MAX_NODES; i++) {
		if (!cluster_walk_next(&cluster.job->walk, &cluster.state->view))
			break;
		*copies += cluster_send_copy(skb);
	}
	return 0;
}
