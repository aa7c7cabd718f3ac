// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * `route` in XDP, which sends a frame in one form only. A frame that must leave both with and
 * without its header, or with several, or that this node receives, goes up to TC untouched.
 */
#pragma once

#include "bpf/route/decide.h"

/* The daemon gives devmaps to the sets that are missed most. */
GLOBAL int route_note_miss(__u64 slots)
{
	__u64 one = 1, *misses = engine_enabled(ENGINE_ROUTE)
					 ? bpf_map_lookup_elem(&route_misses, &slots)
					 : &one;

	if (misses)
		++*misses;
	else
		bpf_map_update_elem(&route_misses, &slots, &one, BPF_NOEXIST);
	return 0;
}

/* XDP cannot tell that a copy was lost, so dead cables are left to TC. */
GLOBAL int route_xdp_send(struct xdp_md *xdp, const struct port *port, __u64 slots, __u32 length)
{
	if (!engine_enabled(ENGINE_ROUTE) || !port || slots & route_doubted() ||
	    route_slots_below(xdp, slots, length - ETH_HLEN))
		return XDP_PASS;

	int verdict = replicate_xdp(&route_sets, slots, port, length);

	if (verdict == XDP_PASS && slots & (slots - 1))
		route_note_miss(slots);
	return verdict;
}

/* Moves the Ethernet header `growth` bytes towards the front, and gives it a new EtherType. */
INLINE bool route_xdp_resize(struct xdp_md *xdp, int growth, __be16 ethertype)
{
	struct ethhdr ethernet;

	if (bpf_xdp_load_bytes(xdp, 0, &ethernet, ETH_HLEN) || bpf_xdp_adjust_head(xdp, -growth))
		return false;
	ethernet.h_proto = ethertype;
	return !bpf_xdp_store_bytes(xdp, 0, &ethernet, ETH_HLEN);
}

/* A redirect takes effect when the program ends, so a frame is rewritten once its way is sure. */
INLINE int route_xdp_rewritten(bool rewritten)
{
	if (rewritten)
		return XDP_REDIRECT;
	route_count(rewrite_failed);
	return XDP_DROP;
}

INLINE int route_xdp_originate(struct xdp_md *xdp, const struct route_node *node,
			       const struct port *port, const struct packet *packet,
			       const struct route_tree *tree)
{
	struct route_targets to = route_targets_for(node, tree->slots, false, SLOT_BIT(port->slot));
	const struct route_entry *entry = (const void *)tree->entries;
	__u32 size = route_bounded_size(tree->words);

	if (tree->local || !to.fabric == !to.plain || (to.fabric && tree->count > 1) ||
	    route_xdp_send(xdp, port, to.fabric | to.plain,
			   packet->frame_length + (to.fabric ? size : 0)) != XDP_REDIRECT)
		return XDP_PASS;
	route_count(originated);
	return route_xdp_rewritten(
		to.plain || (route_xdp_resize(xdp, size, bpf_htons(ROUTE_ETHERTYPE)) &&
			     !bpf_xdp_store_bytes(xdp, ETH_HLEN, (void *)&entry->header, size)));
}

INLINE int route_xdp_forward(struct xdp_md *xdp, const struct route_node *node,
			     const struct port *port, const struct packet *packet)
{
	struct route_scratch *scratch = array_at(&route_scratch, 0);
	struct route_targets to = {};

	if (!scratch)
		return XDP_PASS;

	struct route_header *header = &scratch->header;
	__u32 known = route_read_start(xdp, HOOK_XDP, header);

	if (known && route_is_control(header))
		return XDP_PASS;
	if (!route_decide(xdp, HOOK_XDP, node, port->slot, packet, scratch, known, &to))
		return XDP_DROP;

	__u32 size = route_header_size(header->words);

	if (to.local || to.members || !to.fabric == !to.plain ||
	    route_xdp_send(xdp, port, to.fabric | to.plain,
			   packet->frame_length - (to.plain ? size : 0)) != XDP_REDIRECT)
		return XDP_PASS;
	route_count(received);
	if (to.fabric)
		return route_xdp_rewritten(
			!bpf_xdp_store_bytes(xdp, ETH_HLEN, header, ROUTE_FIXED_BYTES));
	route_count(stripped);
	return route_xdp_rewritten(route_xdp_resize(xdp, -size, header->ethertype));
}
