// SPDX-License-Identifier: GPL-2.0-or-later
/* Stateless multicast: the ingress node writes the tree in a header, and the others test it. */
#pragma once

#include "bpf/route/stream.h"
#include "bpf/route/tc.h"
#include "bpf/route/xdp.h"

GLOBAL int route_xdp_take(struct xdp_md *xdp, const struct port *port, const struct packet *packet)
{
	const struct route_node *node = route_node_if_enabled();

	if (!node || !port || !packet)
		return VERDICT_NEXT;
	if (route_is_framed(packet))
		return route_xdp_forward(xdp, node, port, packet);

	const struct route_tree *tree = route_tree_of(packet);

	if (!tree || !route_admits_packets(node, port->slot))
		return VERDICT_NEXT;
	return route_xdp_originate(xdp, node, port, packet, tree);
}

GLOBAL int route_tc_take(struct __sk_buff *skb, __u32 slot, const struct packet *packet)
{
	const struct route_node *node = route_node_if_enabled();

	if (!node || !packet)
		return VERDICT_NEXT;
	if (route_take_own_copy(skb))
		return TC_ACT_OK;

	const struct route_tree *tree = route_tree_of(packet);

	if (!tree || !route_admits_packets(node, slot))
		return VERDICT_NEXT;
	return route_tc_admit(skb, node, SLOT_BIT(slot), packet, tree);
}

/* A bridge would hand a packet to each of its ports, so there it is taken on the bridge instead. */
GLOBAL int route_egress_take(struct __sk_buff *skb, __u32 slot, const struct packet *packet)
{
	const struct route_node *node = route_node_if_enabled();

	if (!node || !packet || route_take_own_copy(skb) || skb->ingress_ifindex ||
	    (slot != NO_SLOT && node->bridged & SLOT_BIT(slot)))
		return VERDICT_NEXT;

	const struct route_tree *tree = route_tree_of(packet);

	if (!tree)
		return VERDICT_NEXT;
	skb->tc_index = ROUTE_OWN_COPY;
	/* The sender would take TC_ACT_SHOT for an error. */
	return route_tc_admit(skb, node, 0, packet, tree) == TC_ACT_REDIRECT ? TC_ACT_REDIRECT
									     : TC_ACT_STOLEN;
}

GLOBAL int route_take_offer(struct __sk_buff *skb, const struct packet *packet)
{
	const struct route_node *node = route_node_if_enabled();

	if (!node || !packet || packet->tags || !packet_is_plain_ip(packet))
		return TC_ACT_SHOT;

	__u64 number = route_offered_tree(packet);
	const struct route_tree *tree = bpf_map_lookup_elem(&route_shared, &number);

	if (!tree)
		return number == ROUTE_NOWHERE ? TC_ACT_STOLEN : route_tc_drop(no_tree);
	skb->tc_index = ROUTE_OWN_COPY;
	return route_tc_originate(skb, tree, tree->slots & route_fabric_slots(node, route_heard()),
				  0, packet);
}

INLINE int route_xdp(struct xdp_md *xdp, const struct port *port, const struct packet *packet)
{
	if (packet->cast != CAST_MULTICAST && !route_is_framed(packet))
		return VERDICT_NEXT;
	return route_xdp_take(xdp, port, packet);
}

INLINE int route_tc(struct __sk_buff *skb, const struct port *port, const struct packet *packet)
{
	if (route_is_framed(packet))
		return route_tc_forward(skb, port->slot, packet);
	return packet->cast == CAST_MULTICAST ? route_tc_take(skb, port->slot, packet)
					      : VERDICT_NEXT;
}

/* What this node's own applications send, and what the cluster offers. */
INLINE int route_egress(struct __sk_buff *skb, const struct port *port, const struct packet *packet)
{
	if (skb->tc_index == ROUTE_OFFERED && route_may_offer(skb))
		return route_take_offer(skb, packet);
	return packet->cast == CAST_MULTICAST ? route_egress_take(skb, port->slot, packet)
					      : VERDICT_NEXT;
}
