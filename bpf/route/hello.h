// SPDX-License-Identifier: GPL-2.0-or-later
/* Hellos, by which a switch learns whether a leaf of the topology is attached or a plain host,
 * and the daemon whether a neighbour still answers. */
#pragma once

#include "bpf/route/decide.h"

INLINE int route_answer(struct __sk_buff *skb, const struct route_port *port,
			struct route_hello *hello)
{
	hello->greeting = ROUTE_ANSWER;
	hello->token = port->own_token;
	if (bpf_skb_store_bytes(skb, offsetof(struct ethhdr, h_source), port->mac, ETH_ALEN, 0) ||
	    bpf_skb_store_bytes(skb, ETH_HLEN, hello, sizeof(*hello), BPF_F_RECOMPUTE_CSUM)) {
		route_count(rewrite_failed);
		return TC_ACT_SHOT;
	}
	return bpf_redirect(skb->ifindex, 0);
}

/* On a port that the topology lacks, a hello can only silence that port, so it needs no token. */
INLINE int route_take_hello(struct __sk_buff *skb, const struct route_node *node, __u32 slot)
{
	const struct route_port *port = route_port_of(node, slot);
	struct route_peers *peers = array_at(&route_peers, 0);
	struct route_live *live = array_at(&route_live, 0);
	struct route_hello hello;

	if (!peers || !live || bpf_skb_load_bytes(skb, ETH_HLEN, &hello, sizeof(hello))) {
		route_count(truncated);
		return TC_ACT_SHOT;
	}

	bool believed = !(node->links & SLOT_BIT(slot)) || hello.token == port->peer_token;

	if (!believed) {
		route_count(bad_hellos);
	} else {
		route_count(hellos);
		live->answers[slot % BANK_SLOTS] += hello.greeting == ROUTE_ANSWER;
		if (hello.greeting == ROUTE_GOODBYE)
			__sync_fetch_and_and(&peers->heard, ~SLOT_BIT(slot));
		else
			__sync_fetch_and_or(&peers->heard, SLOT_BIT(slot));
	}
	return hello.greeting == ROUTE_ASK ? route_answer(skb, port, &hello) : TC_ACT_STOLEN;
}
