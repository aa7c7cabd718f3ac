// SPDX-License-Identifier: GPL-2.0-or-later
/* Handing a verdict to the qdisc: by skb priority, by mark, and by DSCP. */
#pragma once

#include <linux/pkt_sched.h>

#include "bpf/core/context.h"
#include "maps/ces.h"

#define ECN_BITS 2
#define IPV4_CHECKSUM_OFFSET 10

/* No transport checksum covers these bits, so only IPv4's own needs mending. */
GLOBAL int ces_write_dscp(struct __sk_buff *skb, const struct packet *packet, __u32 dscp)
{
	__be16 before, after;

	if (!packet || bpf_skb_load_bytes(skb, packet->ip_offset, &before, sizeof(before)))
		return false;

	bool ipv4 = packet->ip_version == 4;
	__u32 shift = ipv4 ? ECN_BITS : ECN_BITS + 4;

	after = bpf_htons((bpf_ntohs(before) & ~(0x3f << shift)) | dscp << shift);
	if (!ipv4)
		return !bpf_skb_store_bytes(skb, packet->ip_offset, &after, sizeof(after),
					    BPF_F_RECOMPUTE_CSUM);
	/* This goes first, as it makes the header writable and so is the one that can fail. */
	return !bpf_l3_csum_replace(skb, packet->ip_offset + IPV4_CHECKSUM_OFFSET, before, after,
				    sizeof(after)) &&
	       !bpf_skb_store_bytes(skb, packet->ip_offset, &after, sizeof(after), 0);
}

/* A served packet that is not on time loses whatever would have given it priority all the same. */
INLINE bool ces_steer(struct __sk_buff *skb, const struct packet *packet,
		      const struct ces_port *port, bool on_time)
{
	__u32 priority = port->priority, mark = port->setup.mark, dscp = port->setup.dscp;

	if (on_time && priority)
		skb->priority = priority;
	else if (!on_time && (skb->priority == priority || skb->priority == TC_PRIO_INTERACTIVE ||
			      skb->priority == TC_PRIO_CONTROL))
		skb->priority = TC_PRIO_BESTEFFORT;
	if (mark)
		skb->mark = on_time ? skb->mark | mark : skb->mark & ~mark;

	/* What MPLS carries only looks like IP. */
	if (dscp == CES_KEEP_DSCP || !packet_is_plain_ip(packet) ||
	    on_time == (packet->tos >> ECN_BITS == dscp))
		return true;
	return ces_write_dscp(skb, packet, on_time ? dscp : 0);
}
