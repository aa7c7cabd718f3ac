// SPDX-License-Identifier: GPL-2.0-or-later
/* Streams that go where there are members: the cluster offers them, and the daemon plans them. */
#pragma once

#include "bpf/route/report.h"

INLINE bool route_may_offer(const struct __sk_buff *skb)
{
	const struct route_live *live = array_at(&route_live, 0);

	return live && live->offers_ifindex && skb->ingress_ifindex == live->offers_ifindex;
}

/* Until its stream has a plan, a packet goes to every leaf, so that not even the first is lost. */
INLINE __u64 route_stream_tree(const struct packet *packet, const struct route_live *live)
{
	struct route_event event = { ROUTE_NEW_STREAM, { packet->dst, packet->src } };
	struct route_stream *stream = bpf_map_lookup_elem(&route_streams, &event.channel);
	__u64 tree = stream ? READ_ONCE(stream->tree) : ROUTE_UNPLANNED;
	struct route_stream fresh = { .seen_s = bpf_ktime_get_coarse_ns() / NS_PER_S };

	if (!stream && !bpf_map_update_elem(&route_streams, &event.channel, &fresh, BPF_NOEXIST))
		route_tell_daemon(&event);
	if (stream && stream->seen_s != fresh.seen_s)
		stream->seen_s = fresh.seen_s;
	if (tree != ROUTE_UNPLANNED)
		return tree;
	route_count(unplanned);
	return READ_ONCE(live->everywhere);
}

GLOBAL __u64 route_offered_tree(const struct packet *packet)
{
	const struct route_live *live =
		engine_enabled(ENGINE_ROUTE) ? array_at(&route_live, 0) : NULL;

	return live && packet ? route_stream_tree(packet, live) : ROUTE_NOWHERE;
}
