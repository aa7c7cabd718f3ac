// SPDX-License-Identifier: GPL-2.0-or-later
/* The flow engine in XDP and TC. It only watches. */
#pragma once

#include "bpf/flow_segments.h"
#include "include/flow_observe.h"

/* The coarse clock is far cheaper, and serves t0; only a counter's times need the fine one. */
INLINE __u64 flow_clock(void)
{
	return flow_fixed.max_flows ? bpf_ktime_get_ns() : bpf_ktime_get_coarse_ns();
}

GLOBAL int flow_watch(const struct packet *packet, __u32 ifindex, __u32 egress, __u32 segments,
		      __u32 bytes)
{
	struct flow_visit visit;

	if (!engine_enabled(ENGINE_FLOW) || !packet)
		return 0;
	flow_observe(&visit, packet,
		     &(struct flow_sight){ .now_ns = flow_clock(),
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
