// SPDX-License-Identifier: GPL-2.0-or-later
/* The flow engine in XDP and TC. It only watches. */
#pragma once

#include "bpf/flow/access.h"
#include "bpf/flow/segments.h"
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

GLOBAL int flow_watch(const struct packet *packet, __u32 ifindex, __u32 egress, __u32 segments,
		      __u32 bytes)
{
	struct flow_state *state = engine_enabled(ENGINE_FLOW) ? array_at(&flow_state, 0) : NULL;
	struct flow_visit visit;

	if (state && packet)
		flow_observe(&visit, packet,
			     &(struct flow_sight){ .now_ns = flow_clock(state),
						   .ifindex = ifindex,
						   .egress = egress,
						   .segments = segments,
						   .bytes = bytes });
	return 0;
}

INLINE void flow_xdp(struct xdp_md *xdp UNUSED, const struct port *port,
		     const struct packet *packet)
{
	flow_watch(packet, port->ifindex, false, 1, packet->ip_length);
}

INLINE void flow_tc(struct __sk_buff *skb, const struct port *port, const struct packet *packet,
		    enum hook hook)
{
	struct segments segments = { .count = 1, .bytes = packet->ip_length };

	if (skb->gso_size)
		flow_count_segments(skb, packet, &segments);
	flow_watch(packet, port->ifindex, hook == HOOK_EGRESS, segments.count, segments.bytes);
}
