// SPDX-License-Identifier: GPL-2.0-or-later
/* The flow engine in XDP and TC. It only watches. */
#pragma once

#include "bpf/flow/access.h"
#include "bpf/flow/filter.h"
#include "bpf/flow/segments.h"
#include "bpf/flow/tunnels.h"
#include "include/flow/observe.h"

/*
 * Reading the clock costs as much as all of discovery, while reading jiffies is one load. So the
 * first packet of each tick reads the clock for the others.
 */
INLINE __u64 flow_clock(struct flow_state *state)
{
	__u64 jiffies = bpf_jiffies64();

	if (unlikely(READ_ONCE(state->clock_jiffies) != jiffies)) {
		WRITE_ONCE(state->clock_ns, bpf_ktime_get_ns());
		__sync_lock_test_and_set(&state->clock_jiffies, jiffies);
	}
	return READ_ONCE(state->clock_ns);
}

GLOBAL int flow_watch_xdp(struct xdp_md *xdp, const struct packet *packet, __u32 ifindex)
{
	struct flow_state *state = engine_enabled(ENGINE_FLOW) ? array_at(&flow_state, 0) : NULL;
	struct flow_visit visit;

	if (!state || !packet ||
	    (flow_fixed.filtering && !flow_filter_xdp(xdp, packet->frame_length)))
		return 0;
	flow_begin(&visit, flow_clock(state), ifindex, false);
	flow_describe_link(&visit, frame_at(&FRAME_OF(xdp), 0, ETH_HLEN), packet->vlan);
	flow_describe(&visit, packet);
	for (int i = 0; flow_fixed.decap && i < FLOW_MAX_TUNNELS; i++)
		if (!flow_enter_xdp(xdp, &visit))
			break;
	flow_identify(&visit);
	flow_observe(&visit);
	return 0;
}

GLOBAL int flow_watch_skb(struct __sk_buff *skb, const struct packet *packet, __u32 egress,
			  __u32 no_ethernet)
{
	struct flow_state *state = engine_enabled(ENGINE_FLOW) ? array_at(&flow_state, 0) : NULL;
	struct flow_visit visit;

	if (!state || !packet || (flow_fixed.filtering && !flow_filter_skb(skb, no_ethernet)))
		return 0;
	flow_begin(&visit, flow_clock(state), skb->ifindex, egress);
	flow_describe_link(&visit, no_ethernet ? NULL : frame_at(&FRAME_OF(skb), 0, ETH_HLEN),
			   packet->vlan);
	flow_describe(&visit, packet);
	if (skb->gso_size)
		flow_count_segments(skb, packet, &visit.record);
	for (int i = 0; flow_fixed.decap && i < FLOW_MAX_TUNNELS; i++)
		if (!flow_enter_skb(skb, &visit))
			break;
	flow_identify(&visit);
	flow_observe(&visit);
	return 0;
}

INLINE void flow_xdp(struct xdp_md *xdp, const struct port *port, const struct packet *packet)
{
	flow_watch_xdp(xdp, packet, port->ifindex);
}

INLINE void flow_tc(struct __sk_buff *skb, const struct port *port, const struct packet *packet,
		    enum hook hook)
{
	flow_watch_skb(skb, packet, hook == HOOK_EGRESS, port->no_ethernet);
}
