// SPDX-License-Identifier: GPL-2.0-or-later
/* IGMP and MLD in the data path: telling them from data, and copying them to the daemon. */
#pragma once

#include "bpf/core/context.h"
#include "maps/mcast.h"
#include "maps/snoop.h"

#define SNOOP_HEADER_SIZE 8
#define IGMP_RECORD_SIZE 8
#define MLD_RECORD_SIZE 20

/* A port this many records ahead of its rate is busy, and leaves the ring's last part to others. */
#define SNOOP_BUSY_RECORDS 1000
#define SNOOP_BUSY_RING_BYTES (SNOOP_RING_BYTES / 4 * 3)

enum snoop_kind {
	SNOOP_NONE,
	SNOOP_IGMP,
	SNOOP_MLD
};

INLINE enum snoop_kind snoop_kind_of(const struct packet *packet)
{
	__u8 type = packet->dport >> 8;

	if (packet->ip_version == 4)
		return packet->protocol == IP_IGMP ? SNOOP_IGMP : SNOOP_NONE;
	if (packet->protocol != IP_ICMPV6)
		return SNOOP_NONE;
	return (type >= MLD_QUERY && type <= MLD_V1_DONE) || type == MLD_V2_REPORT ? SNOOP_MLD
										   : SNOOP_NONE;
}

/* The daemon's work goes by records, so a message costs as many as it has room for. */
INLINE __u64 snoop_cost(const struct packet *packet)
{
	__u32 start = packet->transport_offset + SNOOP_HEADER_SIZE;
	__u32 bytes = packet->frame_length > start ? packet->frame_length - start : 0;

	return bytes / (packet->ip_version == 4 ? IGMP_RECORD_SIZE : MLD_RECORD_SIZE) ?: 1;
}

/* A token bucket in one word: how far `paid_until` lies ahead is what the port has used up. */
INLINE bool snoop_admit(__u32 slot, __u64 cost, struct snoop_counters *counters)
{
	const struct snoop_settings *settings = array_at(&mcast_snooping, 0);
	__u64 *paid_until = array_at(&mcast_pace, slot);

	if (!settings || !paid_until)
		return false;

	__u64 now = bpf_ktime_get_ns(), price = NS_PER_S / settings->report_rate;
	__u64 paid = READ_ONCE(*paid_until), debt = paid > now ? paid - now : 0;

	if (debt > (settings->report_burst - 1) * price) {
		counters->missed_rate_limit++;
		return false;
	}
	if (debt > SNOOP_BUSY_RECORDS * price &&
	    bpf_ringbuf_query(&mcast_reports, BPF_RB_AVAIL_DATA) > SNOOP_BUSY_RING_BYTES) {
		counters->missed_ring_full++;
		return false;
	}
	if (!debt)
		WRITE_ONCE(*paid_until, now);
	__sync_fetch_and_add(paid_until, cost * price);
	return true;
}

GLOBAL int snoop_copy(struct __sk_buff *skb, __u32 slot, __u32 vlan, __u64 cost)
{
	if (!engine_enabled(ENGINE_MCAST) || !mcast_fixed.snooping)
		return 0;

	struct snoop_counters *counters = array_at(&mcast_snooped, slot);
	struct snoop_event *event = array_at(&mcast_scratch, 0);
	__u64 length = skb->len;

	if (!counters || !event || !snoop_admit(slot, cost, counters))
		return 0;
	event->ifindex = skb->ifindex;
	event->vlan = vlan;
	event->slot = slot;

	KEEP_BOUND(length);
	if (length < ETH_HLEN || length > SNOOP_FRAME_MAX ||
	    bpf_skb_load_bytes(skb, 0, event->frame, length))
		counters->missed_too_long++;
	else if (bpf_ringbuf_output(&mcast_reports, event,
				    __builtin_offsetof(struct snoop_event, frame) + length, 0))
		counters->missed_ring_full++;
	else
		counters->messages++;
	return 0;
}

enum snoop_role {
	SNOOP_IGNORE,
	SNOOP_FROM_ROUTER,
	SNOOP_FROM_MEMBER
};

/* `type` is the first byte after the IP headers. Unknown types are flooded: RFC 4541 2.1.1. */
INLINE enum snoop_role snoop_role_of(const struct packet *packet, __u8 type)
{
	if (packet->protocol == IP_PIM)
		return type == PIM_HELLO ? SNOOP_FROM_ROUTER : SNOOP_IGNORE;
	if (packet->protocol == IP_IGMP) {
		if (type == IGMP_QUERY || type == IGMP_ROUTER_ADVERTISEMENT)
			return SNOOP_FROM_ROUTER;
		return type == IGMP_V1_REPORT || type == IGMP_V2_REPORT || type == IGMP_V2_LEAVE ||
				       type == IGMP_V3_REPORT
			       ? SNOOP_FROM_MEMBER
			       : SNOOP_IGNORE;
	}
	if (type == MLD_QUERY || type == MLD_ROUTER_ADVERTISEMENT)
		return SNOOP_FROM_ROUTER;
	return snoop_kind_of(packet) == SNOOP_MLD ? SNOOP_FROM_MEMBER : SNOOP_IGNORE;
}

/*
 * Sees, in TC and only while snooping is on, every IP multicast packet that is not plain data.
 * Returns true for one that must go to router ports only: a host that heard another's report would
 * keep quiet, and lose its stream.
 */
INLINE bool snoop_observe(struct __sk_buff *skb, const struct port *port,
			  const struct packet *packet, __u16 vlan)
{
	__u8 type = 0;

	if (packet->protocol != IP_PIM &&
	    packet->protocol != (packet->ip_version == 4 ? IP_IGMP : IP_ICMPV6))
		return false;
	if (packet->later_fragment || bpf_skb_load_bytes(skb, packet->transport_offset, &type, 1))
		return false;

	enum snoop_role role = snoop_role_of(packet, type);

	if (role != SNOOP_IGNORE)
		snoop_copy(skb, port->slot, vlan, snoop_cost(packet));
	return role == SNOOP_FROM_MEMBER;
}
