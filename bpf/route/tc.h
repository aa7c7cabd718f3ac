// SPDX-License-Identifier: GPL-2.0-or-later
/* `route` in TC, which can do everything: any ports, any number of headers, and the stack. */
#pragma once

#include "bpf/route/checksum.h"
#include "bpf/route/hello.h"
#include "bpf/route/report.h"
#include "include/route/handover.h"

/* In tc_index, on a copy that will pass one of our hooks again and must then be left alone. */
#define ROUTE_OWN_COPY 0xb100

INLINE bool route_take_own_copy(struct __sk_buff *skb)
{
	if (skb->tc_index != ROUTE_OWN_COPY)
		return false;
	skb->tc_index = 0;
	return true;
}

/*
 * Makes room for a header. To the kernel it is part of the link layer, so the packet still has its
 * protocol and its offsets, and checksum offload and segmentation go on working.
 */
INLINE bool route_tc_open(struct __sk_buff *skb, __u32 size)
{
	struct ethhdr ethernet;

	if (bpf_skb_load_bytes(skb, 0, &ethernet, ETH_HLEN) || bpf_skb_change_head(skb, size, 0))
		return false;
	ethernet.h_proto = bpf_htons(ROUTE_ETHERTYPE);
	return !bpf_skb_store_bytes(skb, 0, &ethernet, ETH_HLEN, 0);
}

/*
 * bpf_skb_adjust_room() takes only IP packets, and no helper sets a packet's protocol. But popping
 * a VLAN tag out of a frame reads the protocol anew, and a second push puts the first in the frame.
 */
INLINE bool route_tc_set_protocol(struct __sk_buff *skb, __be16 ethertype)
{
	if (bpf_skb_store_bytes(skb, offsetof(struct ethhdr, h_proto), &ethertype,
				sizeof(ethertype), 0))
		return false;
	for (int i = 0; i < 2; i++)
		if (bpf_skb_vlan_push(skb, bpf_htons(ETH_P_8021Q), 0))
			return false;
	for (int i = 0; i < 2; i++)
		if (bpf_skb_vlan_pop(skb))
			return false;
	return true;
}

INLINE bool route_tc_strip(struct __sk_buff *skb, const struct route_header *header)
{
	return route_tc_set_protocol(skb, header->ethertype) &&
	       !bpf_skb_adjust_room(skb, -route_header_size(header->words), BPF_ADJ_ROOM_MAC,
				    BPF_F_ADJ_ROOM_FIXED_GSO);
}

/* The length of the IP packet on the wire, where a GSO packet will be many. */
INLINE __u32 route_tc_ip_bytes(const struct __sk_buff *skb, __be16 ethertype, __u32 header_size)
{
	return skb->gso_size ? ip_header_bytes(ethertype) + UDP_HEADER_BYTES + skb->gso_size
			     : skb->len - ETH_HLEN - header_size;
}

GLOBAL int route_count_too_big(__u64 slots)
{
	for (int i = 0; engine_enabled(ENGINE_ROUTE) && i < BANK_SLOTS && slots;
	     i++, slots &= slots - 1) {
		struct slot_counters *counters = array_at(&bp_slot_counts, lowest_slot(slots));

		if (counters)
			counters->tx_too_big++;
		route_count(too_big);
	}
	return 0;
}

/* A dead cable is still tried, as it may be back. Only a clone tells whether it has failed. */
GLOBAL int route_tc_send(struct __sk_buff *skb, __u64 slots, __u32 payload_bytes, __u32 original)
{
	if (!engine_enabled(ENGINE_ROUTE))
		return TC_ACT_SHOT;

	__u64 narrow = route_slots_below(skb, slots, payload_bytes);

	if (narrow)
		route_count_too_big(narrow);
	return replicate_tc(skb, slots & ~narrow,
			    slots & route_doubted() ? ORIGINAL_KEPT : original);
}

/* Gives the packet one of the tree's headers, for which it has room, and tells its first hops. */
GLOBAL int route_tc_write_entry(struct __sk_buff *skb, const struct route_tree *tree, __u32 index,
				__u64 *slots)
{
	if (!tree || !slots)
		return -1;

	__u64 offset = index * route_entry_size(tree->words);
	__u32 size = route_bounded_size(tree->words);

	KEEP_BOUND(offset);
	if (offset > ROUTE_TREE_BYTES)
		return -1;

	const struct route_entry *entry = (const void *)&tree->entries[offset];

	/* A shared tree serves both versions of IP. */
	__be16 ethertype = skb->protocol;

	if (bpf_skb_store_bytes(skb, ETH_HLEN, &entry->header, size, 0) ||
	    (!entry->header.ethertype &&
	     bpf_skb_store_bytes(skb, ETH_HLEN + offsetof(struct route_header, ethertype),
				 &ethertype, sizeof(ethertype), 0)))
		return -1;
	*slots = entry->slots;
	return 0;
}

GLOBAL int route_tc_originate(struct __sk_buff *skb, const struct route_tree *tree, __u64 fabric,
			      __u64 plain, const struct packet *packet)
{
	int verdict = TC_ACT_SHOT;

	if (!engine_enabled(ENGINE_ROUTE) || !tree || !packet)
		return verdict;

	__u32 ip_bytes = route_tc_ip_bytes(skb, bpf_htons(packet->ethertype), 0);

	route_count(originated);
	if (plain)
		verdict = route_tc_send(skb, plain, ip_bytes,
					fabric ? ORIGINAL_KEPT : ORIGINAL_SPENT);
	if (!fabric)
		return verdict;
	if (route_finish_checksum(skb, packet) ||
	    !route_tc_open(skb, route_header_size(tree->words)))
		return route_tc_drop(rewrite_failed);

	for (__u32 i = 0; i < ROUTE_MAX_HEADERS(ROUTE_MIN_BITS / 64) && i < tree->count; i++) {
		__u64 slots = 0;

		if (route_tc_write_entry(skb, tree, i, &slots))
			return route_tc_drop(rewrite_failed);
		verdict = route_tc_send(skb, slots & fabric,
					route_bounded_size(tree->words) + ip_bytes,
					i + 1 == tree->count ? ORIGINAL_SPENT : ORIGINAL_KEPT);
	}
	return verdict;
}

/* Of a packet that has no header, or none any more. */
INLINE void route_tc_copy_up(struct __sk_buff *skb, __u32 ifindex, __u32 mark)
{
	skb->tc_index = mark;
	if (bpf_clone_redirect(skb, ifindex, BPF_F_INGRESS))
		route_count(stack_failed);
	skb->tc_index = 0;
}

/* `arrival` is empty for what the node's own applications send: the kernel has looped that back. */
INLINE int route_tc_admit(struct __sk_buff *skb, const struct route_node *node, __u64 arrival,
			  const struct packet *packet, const struct route_tree *tree)
{
	struct route_targets to = route_targets_for(node, tree->slots, tree->local, arrival);

	/* A header that we add cannot be taken off again, so the stack goes first. */
	if (to.local && arrival)
		route_tc_copy_up(skb, route_port_of(node, lowest_slot(arrival))->stack_ifindex,
				 ROUTE_OWN_COPY);
	return route_tc_originate(skb, tree, to.fabric, to.plain, packet);
}

/* Strips the header and serves the hosts and the stack. What is left may go on with a new one. */
INLINE bool route_tc_deliver(struct __sk_buff *skb, const struct route_header *header,
			     const struct route_targets *to, __u32 stack_ifindex, int *verdict)
{
	if (!route_tc_strip(skb, header))
		return false;
	if (to->plain || to->local || to->members)
		route_count(stripped);
	if (to->members) {
		const struct route_live *live = array_at(&route_live, 0);

		route_tc_copy_up(skb, live ? live->members_ifindex : 0, ROUTE_DELIVERED);
	}

	bool goes_up = to->local && !to->fabric && stack_ifindex == skb->ifindex;

	if (to->local && !goes_up)
		route_tc_copy_up(skb, stack_ifindex, ROUTE_OWN_COPY);
	*verdict = route_tc_send(skb, to->plain, route_tc_ip_bytes(skb, header->ethertype, 0),
				 to->fabric || goes_up ? ORIGINAL_KEPT : ORIGINAL_SPENT);
	if (goes_up)
		*verdict = TC_ACT_OK;
	return true;
}

/* Pure transit only lowers the hop limit; but the kernel can segment only a frame that we made. */
INLINE int route_tc_relay(struct __sk_buff *skb, const struct route_header *header,
			  const struct route_targets *to, __u32 stack_ifindex)
{
	__u32 size = route_bounded_size(header->words);
	__u32 payload_bytes = size + route_tc_ip_bytes(skb, header->ethertype, size);
	int verdict = TC_ACT_SHOT;

	if (!to->plain && !to->local && !to->members && !skb->gso_size) {
		if (bpf_skb_store_bytes(skb, ETH_HLEN, header, ROUTE_FIXED_BYTES,
					BPF_F_RECOMPUTE_CSUM))
			return route_tc_drop(rewrite_failed);
		return route_tc_send(skb, to->fabric, payload_bytes, ORIGINAL_SPENT);
	}
	if (!route_tc_deliver(skb, header, to, stack_ifindex, &verdict))
		return route_tc_drop(rewrite_failed);
	if (!to->fabric)
		return verdict;
	if (!route_tc_open(skb, size) || bpf_skb_store_bytes(skb, ETH_HLEN, header, size, 0))
		return route_tc_drop(rewrite_failed);
	return route_tc_send(skb, to->fabric, payload_bytes, ORIGINAL_SPENT);
}

GLOBAL int route_tc_forward(struct __sk_buff *skb, __u32 slot, const struct packet *packet)
{
	const struct route_node *node = route_node_if_enabled();
	struct route_scratch *scratch = node ? array_at(&route_scratch, 0) : NULL;
	struct route_targets to = {};

	if (!scratch || !packet)
		return TC_ACT_SHOT;

	struct route_header *header = &scratch->header;
	__u32 known = route_read_start(skb, HOOK_INGRESS, header);

	if (known && route_is_control(header))
		return header->encoding == ROUTE_HELLO ? route_take_hello(skb, node, slot)
						       : route_take_report(skb, slot);
	if (!route_decide(skb, HOOK_INGRESS, node, slot, packet, scratch, known, &to))
		return TC_ACT_SHOT;
	route_count(received);
	if (to.expired)
		route_count(hop_limit);
	if (to.fabric || to.plain || to.local || to.members)
		return route_tc_relay(skb, header, &to, route_port_of(node, slot)->stack_ifindex);
	if (!to.expired)
		route_count(no_match);
	return TC_ACT_SHOT;
}
