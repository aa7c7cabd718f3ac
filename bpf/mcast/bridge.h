// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * Sharing a frame with a port's bridge. Where only the bridge can tell who may have it, the bridge
 * copies, and TC egress drops the copies that no member needs or that we have made already.
 */
#pragma once

#include "bpf/mcast/frame.h"

/*
 * What ingress tells egress, in tc_index, which a bridge keeps and no firewall rule reads. The low
 * bits are the VLAN, as the copy may have lost its tag.
 */
enum bridge_mark {
	MARK_OUR_COPY = 0xd000,
	MARK_PRUNE = 0xe000,
	MARK_SERVED = 0xf000, /* but for the ports that are left to the bridge */
};

/* A bridge hears of each sender once in 2^30 ns. */
#define SENDER_PERIOD_SHIFT 30
#define BRIDGE_GROUP_MACS 0x0180c200

INLINE void bridge_mark(struct __sk_buff *skb, __u32 mark)
{
	skb->tc_index = mark;
}

INLINE __u32 bridge_take_mark(struct __sk_buff *skb)
{
	__u32 mark = skb->tc_index;

	if (mark < MARK_OUR_COPY)
		return 0;
	bridge_mark(skb, 0);
	return mark;
}

/* The source address, or 0 for a frame whose addresses make a bridge drop it or keep it. */
INLINE __u64 bridge_sender_of(struct frame bytes)
{
	const __u8 *header = frame_at(&bytes, 0, ETH_HLEN);

	if (!header || load_be32(header) == BRIDGE_GROUP_MACS || header[ETH_ALEN] & 1)
		return 0;
	return (__u64)load_be16(header + ETH_ALEN) << 32 | load_be32(header + ETH_ALEN + 2);
}

/*
 * Whether the bridge has seen this sender on this port in the present period; `tells` records that
 * it is about to. The period is hashed in, so nothing need expire and no collision lasts.
 */
INLINE bool bridge_knows(const struct mcast_frame *frame, __u64 sender, __u32 slot, bool tells)
{
	const struct mcast_ingress *ingress = frame->ingress;
	__u64 vlan = ingress->filtered ? frame->channel.group.vlan : 0;
	__u64 period = bpf_ktime_get_coarse_ns() >> SENDER_PERIOD_SHIFT;
	__u64 hash = hash_add(hash_next(mcast_fixed.seed ^ period << 32 ^ ingress->bridge),
			      sender | vlan << 48);
	struct mcast_senders *bucket =
		array_at(&mcast_senders, hash_reduce(hash, MCAST_SENDER_BUCKETS));
	__u32 entry = (__u32)hash / SLOT_COUNT * SLOT_COUNT + slot;

	if (!bucket)
		return false;

	bool has_newer = (bucket->newer ^ entry) < SLOT_COUNT;

	if (likely((has_newer ? bucket->newer : bucket->older) == entry))
		return true;
	if (tells) {
		if (!has_newer)
			bucket->older = bucket->newer;
		bucket->newer = entry;
	}
	return false;
}

/* To a bridge that filters by 802.1Q, a frame with an 802.1ad tag has none, and is not IP. */
INLINE bool bridge_hides_vlan(const struct __sk_buff *skb, const struct mcast_ingress *ingress)
{
	return ingress->opaque || (ingress->filtered && skb->vlan_present &&
				   skb->vlan_proto != bpf_htons(ETH_P_8021Q));
}

/* A tag that has only a priority is the bridge's to fill in or take off. */
INLINE bool bridge_must_copy(struct __sk_buff *skb, const struct mcast_ingress *ingress,
			     const struct packet *packet)
{
	return ingress->bridge_sends || !bridge_sender_of(FRAME_OF(skb)) ||
	       (ingress->filtered && packet->tags && !packet->vlan);
}

/* Whether the bridge needs a data frame that we copy: for other ports, for the host, or to learn.
 */
INLINE bool bridge_must_see(struct __sk_buff *skb, const struct mcast_frame *frame,
			    const struct port *port, bool for_host)
{
	const struct mcast_ingress *ingress = frame->ingress;

	if (ingress->bridge_sees || (for_host && ingress->bridge_serves_host))
		return true;
	return ingress->bridge_learns &&
	       !bridge_knows(frame, bridge_sender_of(FRAME_OF(skb)), port->slot, true);
}

/* The three above, as XDP can ask them. */
INLINE bool bridge_needs_tc(struct xdp_md *xdp, const struct mcast_frame *frame,
			    const struct port *port, const struct packet *packet)
{
	const struct mcast_ingress *ingress = frame->ingress;
	struct frame bytes = FRAME_OF(xdp);
	const __u8 *header = frame_at(&bytes, 0, ETH_HLEN);
	__u64 sender = bridge_sender_of(bytes);

	if (!header || !sender || ingress->bridge_sends || ingress->bridge_sees)
		return true;
	if (ingress->filtered && packet->tags &&
	    (!packet->vlan || load_be16(header + 2 * ETH_ALEN) != ETH_P_8021Q))
		return true;
	return ingress->bridge_learns && !bridge_knows(frame, sender, port->slot, false);
}

/*
 * A later filter that accepts a frame resets its tc_index. That only costs the pruning, but would
 * double a frame that we have served, so such a one goes straight to the bridge. The kernel then
 * takes the index from tc_classid.
 */
INLINE int bridge_hand_over(struct __sk_buff *skb, const struct mcast_frame *frame,
			    enum bridge_mark kind)
{
	struct mcast_pruning *pruning = array_at(&mcast_pruning, 0);
	__u32 mark = kind | frame->channel.group.vlan;

	if (pruning)
		pruning->frame = 0;
	frame->counters->bridged_packets++;
	bridge_mark(skb, mark);
	if (kind == MARK_PRUNE)
		return VERDICT_NEXT;
	skb->tc_classid = mark;
	return TC_ACT_OK;
}

/* A mark that came in by another's port is not ours, and takes nothing away. */
GLOBAL int bridge_find_wanted(const struct mcast_channel *channel, __u32 ifindex, __u32 mark,
			      struct port_set *slots)
{
	if (!engine_enabled(ENGINE_MCAST) || !channel || !slots)
		return 0;

	const struct mcast_state *state = array_at(&mcast_state, 0);
	const struct port *from = ifindex ? port_of(ifindex) : NULL;
	__u32 slot = from ? from->slot : NO_SLOT;
	bool is_ours = state && port_set_has(&state->ports, slot);

	for_each_bank(bank)
		slots->banks[bank] = is_ours ? 0 : ~0ULL;
	if (!is_ours)
		return 0;
	mcast_data_slots(channel, slot, slots);
	if (mark >= MARK_SERVED)
		for_each_bank(bank)
			slots->banks[bank] &= state->left.banks[bank];
	return 0;
}

/* One lookup serves all of a frame's copies. The time bounds its life if a queue moves frames. */
INLINE bool bridge_copy_is_wanted(struct __sk_buff *skb, const struct packet *packet, __u32 slot,
				  __u32 mark)
{
	const struct mcast_channel channel = {
		{ .address = packet->dst, .vlan = mark & VLAN_ID_MASK }, packet->src
	};
	struct mcast_pruning *pruning = array_at(&mcast_pruning, 0);
	__u32 ifindex = skb->ingress_ifindex;
	__u64 seed = hash_add(mcast_fixed.seed + bpf_jiffies64(), (__u64)ifindex << 32 | mark);
	__u64 frame = mcast_channel_hash(seed, &channel);

	if (!pruning)
		return true;
	if (pruning->frame != frame)
		bridge_find_wanted(&channel, ifindex, mark, &pruning->slots);
	pruning->frame = frame;
	return port_set_has(&pruning->slots, slot);
}

/* A bridge floods many reports. A host that heard another's would keep quiet, and lose its stream.
 */
INLINE bool bridge_copy_is_report(struct __sk_buff *skb, const struct packet *packet)
{
	__u8 type = 0;

	return mcast_fixed.snooping && mcast_is_ip(packet) && snoop_kind_of(packet) != SNOOP_NONE &&
	       !packet->later_fragment &&
	       !bpf_skb_load_bytes(skb, packet->transport_offset, &type, 1) &&
	       snoop_role_of(packet, type) == SNOOP_FROM_MEMBER;
}

GLOBAL int bridge_prune(struct __sk_buff *skb, const struct port *port, const struct packet *packet,
			__u32 mark)
{
	if (!engine_enabled(ENGINE_MCAST) || !port || !packet)
		return VERDICT_NEXT;

	__u32 slot = port->slot;
	const struct mcast_state *state = array_at(&mcast_state, 0);
	const struct mcast_ingress *to = array_at(&mcast_ingress, slot);
	struct mcast_counters *counters = array_at(&mcast_counters, slot);

	/* If the bridge sends to a port that we hold for blocked, we are out of date. */
	if (!state || !to || !counters || !port_set_has(&state->ports, slot) || !to->bridge ||
	    to->blocked || to->opaque)
		return VERDICT_NEXT;
	if (mark ? bridge_copy_is_wanted(skb, packet, slot, mark)
		 : port_set_has(&state->routers, slot) || !bridge_copy_is_report(skb, packet))
		return VERDICT_NEXT;
	counters->pruned_packets++;
	return TC_ACT_SHOT;
}
