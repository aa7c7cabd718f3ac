// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * The cluster's data path, on two kinds of device of its own.
 *
 * An uplink is a veth pair with one end in a bridge, where it is a port like any other. What comes
 * out of its inner end goes into the tunnel; it has no offloads, so that is one packet with its
 * checksum done. What comes out of the tunnel is relayed, and goes into an uplink.
 */
#pragma once

#include <linux/errno.h>

#include "bpf/cluster/split.h"
#include "include/cluster/crossing.h"
#include "include/route/handover.h"

#define DSCP_MASK 0xfc

/* The index of the network that has this uplink or this VNI. Neither is ever 0. */
GLOBAL int cluster_find_network(__u32 ifindex, __u32 vni)
{
	struct cluster cluster;

	if (!cluster_open(&cluster))
		return -1;
	for (__u64 i = 0; i < CLUSTER_MAX_NETWORKS; i++) {
		const struct cluster_network *network = &cluster.state->networks[i];

		if (network->ifindex && (network->ifindex == ifindex || network->vni == vni))
			return i;
	}
	return -1;
}

INLINE const struct cluster_network *cluster_network_of(const struct cluster *cluster,
							__u32 ifindex, __u32 vni)
{
	__u64 index = (__u32)cluster_find_network(ifindex, vni);

	KEEP_BOUND(index);
	return index < CLUSTER_MAX_NETWORKS ? &cluster->state->networks[index] : NULL;
}

/* Narrows one block of a set to the nodes that hold either fingerprint. */
GLOBAL int cluster_match_block(__u32 index, __u64 *nodes, __u32 any_source, __u32 one_source)
{
	struct cluster cluster;

	if (!cluster_open(&cluster) || !nodes)
		return 0;

	void *block = array_at(&cluster_filter, index);
	__u64 seed = cluster.state->seed, all = *nodes;
	__u64 found = block ? cluster_test(block, all, seed, any_source) : 0;

	*nodes = block ? found | cluster_test(block, all & ~found, seed, one_source) : 0;
	return 0;
}

/* Narrows a network's nodes to those that want the packet. Link-local groups need no join. */
GLOBAL int cluster_match(struct node_set *nodes, __u32 vni, const struct packet *packet)
{
	if (!nodes || !packet || address_is_link_local_group(&packet->dst))
		return 0;

	__u32 any_source = cluster_print(vni, &packet->dst, NULL);
	__u32 one_source = cluster_print(vni, &packet->dst, &packet->src);

	for (__u64 block = 0; block < NODE_BLOCKS; block++)
		if (nodes->blocks[block])
			cluster_match_block(block, &nodes->blocks[block], any_source, one_source);
	return 0;
}

/* Returns the group's hash. The tunnel's source port follows it, so fragments keep their order. */
INLINE __u64 cluster_begin_job(struct __sk_buff *skb, struct cluster_job *job, __u32 vni,
			       const struct packet *packet)
{
	__u64 hash = hash_add(cluster_hash_group(vni, &packet->dst), job->walk.trailer.origin);

	job->vni = vni;
	job->tos = packet->tos & DSCP_MASK;
	job->length = ETH_HLEN + packet->ip_length;
	bpf_set_hash(skb, hash | 1);
	return hash;
}

/* Under the route transport the fabric makes the copies, whatever the tunnel's probes say. */
INLINE int cluster_offer(struct __sk_buff *skb, const struct cluster *cluster)
{
	__u64 any = 0;

	for (int block = 0; block < NODE_BLOCKS; block++)
		any |= cluster->job->walk.rest.blocks[block];
	if (!any)
		return CLUSTER_DROP(cluster, no_members);
	cluster->counters->sent_packets++;
	skb->tc_index = ROUTE_OFFERED;
	return bpf_redirect(cluster->state->fabric, 0);
}

GLOBAL int cluster_from_uplink(struct __sk_buff *skb, const struct packet *packet)
{
	struct cluster cluster;

	if (!cluster_open(&cluster) || !packet)
		return TC_ACT_SHOT;

	const struct cluster_network *network = cluster_network_of(&cluster, skb->ifindex, 0);
	const struct cluster_state *state = cluster.state;
	struct cluster_walk *walk = &cluster.job->walk;

	if (!network || !cluster_crosses(packet)) {
		cluster.counters->kept_local++;
		return TC_ACT_SHOT;
	}
	walk->rest = network->nodes;
	walk->trailer.origin = bpf_htons(state->number);
	cluster_match(&walk->rest, network->vni, packet);
	if (state->fabric)
		return cluster_offer(skb, &cluster);

	__u64 hash = cluster_begin_job(skb, cluster.job, network->vni, packet);

	if (!cluster_walk_begin(walk, &state->view, state->fanout, hash, true))
		return CLUSTER_DROP(&cluster, no_members);
	cluster.counters->sent_packets++;

	__u32 room = state->mtu - cluster_overhead(&state->address) - cluster_walk_room(walk);

	if (packet->ip_length > room)
		return split_and_spread(skb, packet, room);
	cluster_spread(skb, &cluster.counters->sent_copies);
	return TC_ACT_SHOT;
}

/* Reads the trailer into the walk. What follows its list is for later builds. */
GLOBAL int cluster_read_trailer(struct __sk_buff *skb, __u32 offset)
{
	struct cluster cluster;

	if (!cluster_open(&cluster))
		return false;

	struct cluster_trailer *trailer = &cluster.job->walk.trailer;

	if (bpf_skb_load_bytes(skb, offset, trailer, CLUSTER_TRAILER_MIN) ||
	    trailer->version != CLUSTER_WIRE_VERSION)
		return false;

	__u64 size = cluster_trailer_size(trailer);

	KEEP_BOUND(size);
	return size >= CLUSTER_TRAILER_MIN && size <= CLUSTER_TRAILER_MAX &&
	       !bpf_skb_load_bytes(skb, offset, trailer, size);
}

/* The packet's VNI if it has our token and comes from the node that it names, else -1. */
GLOBAL int cluster_admit(struct __sk_buff *skb)
{
	struct bpf_tunnel_key key = {};
	struct cluster cluster;
	union ip_address from;

	if (!cluster_open(&cluster))
		return -1;

	const struct cluster_trailer *trailer = &cluster.job->walk.trailer;
	const struct cluster_peer *peer = array_at(&cluster_peers, bpf_ntohs(trailer->from));
	bool ipv4 = address_is_ipv4(&cluster.state->address);

	if (!peer || !peer->token || trailer->token != cluster.state->token ||
	    bpf_skb_get_tunnel_key(skb, &key, sizeof(key), ipv4 ? 0 : BPF_F_TUNINFO_IPV6))
		return -1;
	if (ipv4)
		address_set_ipv4(&from, bpf_htonl(key.remote_ipv4));
	else
		__builtin_memcpy(from.words, key.remote_ipv6, sizeof(from));
	return address_equal(&from, &peer->address) ? (int)key.tunnel_id : -1;
}

/* Probes are answered here, so that a node whose daemon is dead still counts as alive. */
GLOBAL int cluster_take_probe(struct __sk_buff *skb)
{
	struct cluster cluster;

	if (!cluster_open(&cluster))
		return TC_ACT_SHOT;

	struct cluster_trailer *trailer = &cluster.job->walk.trailer;
	__u32 from = bpf_ntohs(trailer->from);
	struct cluster_peer *peer = array_at(&cluster_peers, from);

	if (!peer || trailer->kind < CLUSTER_PROBE || trailer->kind > CLUSTER_GOODBYE)
		return CLUSTER_DROP(&cluster, malformed);
	if (trailer->kind == CLUSTER_ANSWER) {
		peer->answers[bpf_ntohs(trailer->origin) % LANE_COUNT]++;
		return TC_ACT_SHOT;
	}
	if (trailer->kind == CLUSTER_GOODBYE)
		__sync_fetch_and_or(&cluster.state->view.leaving.blocks[node_block(from)],
				    node_bit(from));
	trailer->kind = CLUSTER_ANSWER;
	trailer->present = 0;
	cluster.job->walk.to = from;
	cluster.job->vni = 0;
	cluster.job->tos = CLUSTER_PROBE_TOS;
	cluster.job->length = ETH_HLEN;
	cluster_send_copy(skb);
	return TC_ACT_SHOT;
}

/* The trailer holds a token, so where it cannot be cut off it is blanked. */
GLOBAL int cluster_deliver(struct __sk_buff *skb, __u32 vni, __u32 length)
{
	struct cluster cluster;

	if (!cluster_open(&cluster))
		return TC_ACT_SHOT;

	const struct cluster_network *network = cluster_network_of(&cluster, 0, vni);
	const __u8 blank[CLUSTER_TRAILER_MIN] = {};

	if (!network)
		return CLUSTER_DROP(&cluster, misaddressed);
	if (skb->len > length && bpf_skb_change_tail(skb, length, 0) &&
	    bpf_skb_store_bytes(skb, length, blank, sizeof(blank), 0))
		return CLUSTER_DROP(&cluster, failed);
	cluster.counters->delivered_packets++;
	return bpf_redirect(network->ifindex, 0);
}

GLOBAL int cluster_from_tunnel(struct __sk_buff *skb, const struct packet *packet)
{
	struct cluster cluster;

	if (!cluster_open(&cluster) || !packet)
		return TC_ACT_SHOT;

	const struct cluster_state *state = cluster.state;
	struct cluster_walk *walk = &cluster.job->walk;
	__u32 length = ETH_HLEN + packet->ip_length;

	if (!cluster_read_trailer(skb, length))
		return CLUSTER_DROP(&cluster, malformed);

	int vni = cluster_admit(skb);

	if (vni < 0)
		return CLUSTER_DROP(&cluster, stranger);
	if (packet->ethertype == CLUSTER_ETHERTYPE)
		return cluster_take_probe(skb);
	if (walk->trailer.kind > CLUSTER_RETURNED || !cluster_crosses(packet))
		return CLUSTER_DROP(&cluster, malformed);
	cluster.counters->received_packets++;

	/* A list names each number once, so going by ours alone allows one delivery at most. */
	bool addressed = bpf_ntohs(walk->trailer.to) == state->number;
	bool returned = walk->trailer.kind == CLUSTER_RETURNED;

	if (walk->trailer.present) {
		__u64 hash = cluster_begin_job(skb, cluster.job, vni, packet);
		const struct cluster_peer *origin =
			array_at(&cluster_peers, bpf_ntohs(walk->trailer.origin));

		/* A node that has just come may not know it yet, and could return nothing. */
		if (!returned && !(origin && origin->token))
			walk->trailer.origin = walk->trailer.from;
		cluster_read_list(&walk->trailer, &walk->rest);
		cluster_walk_begin(walk, &state->view, state->fanout, hash, returned);
		cluster_spread(skb, &cluster.counters->relayed_copies);
	}
	if (returned)
		return TC_ACT_SHOT;
	return addressed ? cluster_deliver(skb, vni, length) : CLUSTER_DROP(&cluster, misaddressed);
}

/* A frame that the tunnel has unwrapped has a key, and keeps any mark that its sender gave it. */
GLOBAL int cluster_from_fabric(struct __sk_buff *skb, const struct packet *packet)
{
	struct bpf_tunnel_key key;
	struct cluster cluster;

	if (!cluster_open(&cluster) || !packet)
		return TC_ACT_SHOT;
	skb->tc_index = 0;
	if (!cluster.state->fabric || bpf_skb_get_tunnel_key(skb, &key, sizeof(key), 0) != -EINVAL)
		return CLUSTER_DROP(&cluster, stranger);
	if (!cluster_crosses(packet))
		return CLUSTER_DROP(&cluster, malformed);
	cluster.counters->received_packets++;
	return cluster_deliver(skb, cluster.state->networks[0].vni, skb->len);
}

/* Nothing on these devices goes on up the stack. */
INLINE int cluster_tc(struct __sk_buff *skb, const struct packet *packet)
{
	const struct cluster_state *state = array_at(&cluster_state, 0);

	if (!state || skb->ifindex != state->tunnel)
		return cluster_from_uplink(skb, packet);
	return skb->tc_index == ROUTE_DELIVERED ? cluster_from_fabric(skb, packet)
						: cluster_from_tunnel(skb, packet);
}
