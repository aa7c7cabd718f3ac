// SPDX-License-Identifier: GPL-2.0-or-later
/* What XDP and TC programs have in common: finding the port, and parsing the packet. */
#pragma once

#include <linux/pkt_cls.h>

#include "include/packet/packet.h"
#include "maps/core.h"

/* An engine's answer for a packet that is not its own. In TC it also means "next filter". */
#define VERDICT_NEXT TC_ACT_UNSPEC

/*
 * A function that the verifier checks once, on its own, rather than on every path that calls it.
 * Its pointers may be NULL as far as the verifier knows. Before Linux 6.8 it is checked even if
 * nothing calls it, so one that uses an engine's maps must first ask engine_enabled().
 */
#define GLOBAL __attribute__((noinline))

/* Enough for any chain of headers but a crafted one. */
#define PULLED_BYTES 512

INLINE bool engine_enabled(enum engine_id engine)
{
	return enabled_engines & ENGINE_BIT(engine);
}

GLOBAL int port_search(__u32 ifindex)
{
	const struct port_hints *hints = array_at(&bp_port_hints, 0);

	for (__u32 i = 1; hints && i < PORT_HINT_PROBES; i++) {
		__u32 number = hints->number[(ifindex + i) % PORT_HINTS];
		const struct port *port = array_at(&bp_ports, number);

		if (port && port->ifindex == ifindex)
			return number;
	}
	for (int number = 0; number < PORT_MAX; number++) {
		const struct port *port = array_at(&bp_ports, number);

		if (port && port->ifindex == ifindex)
			return number;
	}
	return PORT_MAX;
}

INLINE const struct port *port_of(__u32 ifindex)
{
	const struct port_hints *hints = array_at(&bp_port_hints, 0);

	if (!hints)
		return NULL;

	const struct port *port = array_at(&bp_ports, hints->number[ifindex % PORT_HINTS]);

	if (likely(port && port->ifindex == ifindex))
		return port;
	return array_at(&bp_ports, port_search(ifindex));
}

/* For a struct xdp_md or a struct __sk_buff. */
#define FRAME_OF(context)                                     \
	((struct frame){ (const __u8 *)(long)(context)->data, \
			 (const __u8 *)(long)(context)->data_end })

GLOBAL int parse_any_xdp(struct xdp_md *xdp, struct packet *packet)
{
	struct frame frame = FRAME_OF(xdp);

	if (packet)
		packet_parse_any(&frame, false, packet);
	return 0;
}

/* These two take a zeroed packet. The common frame is parsed in line, as a call costs as much. */
INLINE void parse_xdp(struct xdp_md *xdp, struct packet *packet)
{
	struct frame frame = FRAME_OF(xdp);

	packet->frame_length = frame.end - frame.start;
	if (!packet_parse_common(&frame, packet))
		parse_any_xdp(xdp, packet);
}

INLINE void parse_metadata(const struct __sk_buff *skb, struct packet *packet)
{
	packet->frame_length = skb->len;
	if (skb->vlan_present) {
		packet->vlan = skb->vlan_tci & VLAN_ID_MASK;
		packet->tags = 1;
	}
}

GLOBAL int parse_linear(struct __sk_buff *skb, __u32 no_ethernet, struct packet *packet)
{
	struct frame frame = FRAME_OF(skb);

	if (!packet)
		return -1;
	*packet = (struct packet){};
	parse_metadata(skb, packet);
	packet_parse_any(&frame, no_ethernet, packet);
	return 0;
}

/* Pulling may copy the packet, so it is done only for headers that lie past the linear part. */
INLINE void parse_skb(struct __sk_buff *skb, const struct port *port, struct packet *packet)
{
	struct frame frame = FRAME_OF(skb);

	parse_metadata(skb, packet);
	if (!port->no_ethernet && packet_parse_common(&frame, packet))
		return;
	parse_linear(skb, port->no_ethernet, packet);
	if (likely(!packet->truncated))
		return;

	__u32 length = skb->len;

	if (!bpf_skb_pull_data(skb, length < PULLED_BYTES ? length : PULLED_BYTES))
		parse_linear(skb, port->no_ethernet, packet);
}
