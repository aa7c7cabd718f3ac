// SPDX-License-Identifier: GPL-2.0-or-later
/* Entering one tunnel, in XDP and TC. The inner packet lies in a map, as the stack has no room. */
#pragma once

#include "bpf/flow/segments.h"

INLINE struct tunnelled *tunnel_scratch(const struct flow_visit *visit)
{
	if (!FLOW_CAN_STEP(visit) || !flow_fixed.decap)
		return NULL;
	return array_at(&flow_tunnelled, 0);
}

GLOBAL int flow_enter_xdp(struct xdp_md *xdp, struct flow_visit *visit)
{
	struct tunnelled *found = tunnel_scratch(visit);
	struct frame frame = FRAME_OF(xdp);

	if (!found || !flow_may_be_tunnel(visit))
		return false;
	tunnel_parse(&frame, frame.end - frame.start, visit, found);
	return flow_enter(visit, &frame, found);
}

GLOBAL int flow_parse_tunnel(struct __sk_buff *skb, const struct flow_visit *visit)
{
	struct tunnelled *found = tunnel_scratch(visit);

	if (found)
		tunnel_parse(&FRAME_OF(skb), skb->len, visit, found);
	return 0;
}

GLOBAL int flow_enter_parsed(struct __sk_buff *skb, struct flow_visit *visit)
{
	const struct tunnelled *found = tunnel_scratch(visit);

	if (!found || !flow_enter(visit, &FRAME_OF(skb), found))
		return false;
	if (skb->gso_size)
		flow_count_segments(skb, &found->inner, &visit->record);
	return true;
}

/* The inner headers may lie past the linear part. */
INLINE bool flow_enter_skb(struct __sk_buff *skb, struct flow_visit *visit)
{
	const struct tunnelled *found = flow_may_be_tunnel(visit) ? tunnel_scratch(visit) : NULL;
	__u32 length = skb->len;

	if (!found)
		return false;
	flow_parse_tunnel(skb, visit);
	if (READ_ONCE(found->inner.truncated) &&
	    !bpf_skb_pull_data(skb, length < PULLED_BYTES ? length : PULLED_BYTES))
		flow_parse_tunnel(skb, visit);
	return flow_enter_parsed(skb, visit);
}
