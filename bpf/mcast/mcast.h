// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * The multicast switch. XDP forwards the plain cases and leaves the rest, untouched and uncounted,
 * to TC, which decides again and can do everything.
 */
#pragma once

#include "bpf/core/replicate.h"
#include "bpf/mcast/lookup.h"
#include "bpf/mcast/snoop.h"

/* What is known of one frame on its way through. */
struct mcast_frame {
	const struct mcast_state *state;
	const struct mcast_ingress *ingress;
	const struct mcast_vlan *vlan;
	struct mcast_counters *counters;
	struct mcast_group group;
	__u64 own_slot; /* the ingress port, as a set */
};

/* False on a port that is not this engine's. */
INLINE bool mcast_begin(struct mcast_frame *frame, const struct port *port,
			const struct packet *packet)
{
	if (!engine_enabled(ENGINE_MCAST) || !port || !packet)
		return false;
	frame->own_slot = SLOT_BIT(port->slot);
	frame->state = array_at(&mcast_state, 0);
	frame->ingress = array_at(&mcast_ingress, port->slot);
	frame->counters = array_at(&mcast_counters, port->slot);
	if (!frame->state || !frame->ingress || !frame->counters ||
	    !(frame->state->ports & frame->own_slot))
		return false;

	frame->group = (struct mcast_group){ .address = packet->dst,
					     .vlan = packet->vlan ?: frame->ingress->pvid };
	frame->vlan = array_at(&mcast_vlans, frame->group.vlan);
	return frame->vlan;
}

INLINE bool mcast_is_truncated(const struct packet *packet)
{
	if (!packet_is_plain_ip(packet))
		return packet->truncated && is_vlan_ethertype(packet->ethertype);
	return packet->truncated || packet->ip_offset + packet->ip_length > packet->frame_length;
}

INLINE bool mcast_is_ip(const struct packet *packet)
{
	return packet_is_plain_ip(packet) && address_is_multicast(&packet->dst);
}

/* Data goes to members. Everything else goes everywhere. */
INLINE bool mcast_is_data(const struct packet *packet)
{
	return mcast_is_ip(packet) && !address_is_link_local_group(&packet->dst) &&
	       snoop_kind_of(packet) == SNOOP_NONE;
}

GLOBAL int mcast_match(const struct mcast_group *group, __u64 *ports)
{
	if (engine_enabled(ENGINE_MCAST) && group && ports)
		*ports = mcast_lookup(group);
	return 0;
}

/* Where a data frame goes. It may hold the ingress port, so that all senders share a devmap. */
INLINE __u64 mcast_data_slots(const struct mcast_frame *frame)
{
	__u64 matched = 0;

	mcast_match(&frame->group, &matched);
	return ((matched & frame->vlan->joined) | frame->state->routers) & frame->vlan->carriers &
	       frame->ingress->reach;
}

INLINE bool mcast_host_wants(const struct mcast_frame *frame)
{
	return frame->state->host_groups && bpf_map_lookup_elem(&mcast_host, &frame->group);
}

/* The ports that want a tag where the frame has none, or none where it has one. */
INLINE __u64 mcast_retagged_slots(const struct mcast_frame *frame, const struct packet *packet)
{
	if (packet->vlan)
		return frame->vlan->untagged;
	return frame->group.vlan ? ~frame->vlan->untagged : 0;
}

INLINE void mcast_count(const struct mcast_frame *frame, const struct packet *packet)
{
	frame->counters->rx_packets++;
	frame->counters->rx_bytes += packet->frame_length;
}

/* Stepping by the golden ratio, the sample cannot fall into step with streams that take turns. */
INLINE void mcast_sample(const struct mcast_frame *frame, const struct packet *packet, __u64 slots)
{
	if (likely((frame->counters->rx_packets * 0x9e3779b97f4a7c15ULL) >>
		   (64 - MCAST_SAMPLE_SHIFT)))
		return;

	struct mcast_traffic first = { 1, packet->frame_length, slots };
	struct mcast_traffic *traffic = bpf_map_lookup_elem(&mcast_traffic, &frame->group);

	if (!traffic) {
		bpf_map_update_elem(&mcast_traffic, &frame->group, &first, BPF_NOEXIST);
		return;
	}
	__sync_fetch_and_add(&traffic->packets, 1);
	__sync_fetch_and_add(&traffic->bytes, first.bytes);
	traffic->slots = slots;
}

/* The one way by which a frame is dropped. */
#define MCAST_DROP(frame, reason, verdict) ((frame)->counters->drop_##reason++, (verdict))

GLOBAL int mcast_xdp_take(const struct port *port, const struct packet *packet)
{
	struct mcast_frame frame;

	if (!mcast_begin(&frame, port, packet))
		return VERDICT_NEXT;
	if (!mcast_is_data(packet) || mcast_is_truncated(packet) || frame.ingress->blocked ||
	    !(frame.vlan->carriers & frame.own_slot) ||
	    (port->hides_tags && frame.state->vlans_in_use) || mcast_host_wants(&frame))
		return XDP_PASS;

	__u64 slots = mcast_data_slots(&frame);
	__u64 targets = slots & ~frame.own_slot;
	int verdict;

	if (targets & mcast_retagged_slots(&frame, packet))
		return XDP_PASS;
	verdict = targets ? replicate_xdp(&mcast_sets, slots, port, packet->frame_length)
			  : MCAST_DROP(&frame, no_members, XDP_DROP);
	if (verdict == XDP_PASS)
		return verdict;
	frame.counters->xdp_packets += verdict == XDP_REDIRECT;
	mcast_count(&frame, packet);
	mcast_sample(&frame, packet, slots);
	return verdict;
}

/* Gives the frame its VLAN's tag, or takes the tag off. */
INLINE int mcast_set_tag(struct __sk_buff *skb, __u16 vlan, bool tagged)
{
	__u16 priority = skb->vlan_present ? skb->vlan_tci & ~VLAN_ID_MASK : 0;

	if (skb->vlan_present && bpf_skb_vlan_pop(skb))
		return -1;
	return tagged ? bpf_skb_vlan_push(skb, bpf_htons(ETH_P_8021Q), priority | vlan) : 0;
}

/* To the bridge's own interface, since the bridge itself would forward the frame a second time. */
INLINE void mcast_copy_to_bridge(struct __sk_buff *skb, const struct mcast_frame *frame,
				 bool tagged)
{
	__u16 vlan = frame->group.vlan;
	bool wants_tag = vlan != frame->ingress->host_pvid;
	bool retag = vlan && tagged != wants_tag;

	if ((retag && mcast_set_tag(skb, vlan, wants_tag)) ||
	    bpf_clone_redirect(skb, frame->ingress->bridge, BPF_F_INGRESS))
		frame->counters->drop_host_failed++;
	if (retag)
		mcast_set_tag(skb, vlan, tagged);
}

/* If `original` is kept it goes on up the stack, as it came. */
INLINE int mcast_send(struct __sk_buff *skb, const struct mcast_frame *frame,
		      const struct packet *packet, __u64 targets, enum original original)
{
	__u64 retagged = targets & mcast_retagged_slots(frame, packet);
	int verdict = replicate_tc(skb, targets & ~retagged, retagged ? ORIGINAL_KEPT : original);

	if (unlikely(retagged)) {
		if (mcast_set_tag(skb, frame->group.vlan, !packet->vlan))
			return MCAST_DROP(frame, retag_failed, TC_ACT_SHOT);
		verdict = replicate_tc(skb, retagged, original);
		if (original == ORIGINAL_KEPT &&
		    mcast_set_tag(skb, frame->group.vlan, packet->vlan))
			return MCAST_DROP(frame, retag_failed, TC_ACT_SHOT);
	}
	return original == ORIGINAL_KEPT ? VERDICT_NEXT : verdict;
}

/* Who gets a frame. */
struct mcast_delivery {
	__u64 slots;
	bool host;
	bool by_bridge; /* the bridge serves its own ports, and the host */
};

INLINE struct mcast_delivery mcast_plan_flood(struct __sk_buff *skb,
					      const struct mcast_frame *frame,
					      const struct port *port, const struct packet *packet)
{
	const struct mcast_ingress *ingress = frame->ingress;
	struct mcast_delivery delivery = { frame->vlan->carriers & ingress->reach, true,
					   ingress->bridge };

	frame->counters->flooded_packets++;
	if (!mcast_is_ip(packet))
		return delivery;
	delivery.by_bridge = ingress->bridge_floods;
	if (!mcast_fixed.snooping)
		return delivery;
	if (snoop_observe(skb, port, packet, frame->group.vlan))
		delivery.slots &= frame->state->routers;
	/*
	 * A bridge that hears of no querier goes on flooding what the host sends, as it should. One
	 * that is a querier itself sends it to members only, and so must hear of them.
	 */
	if (snoop_kind_of(packet) != SNOOP_NONE)
		delivery.by_bridge =
			ingress->bridge_shared || (ingress->bridge && !ingress->bridge_floods);
	return delivery;
}

GLOBAL int mcast_tc_take(struct __sk_buff *skb, const struct port *port,
			 const struct packet *packet)
{
	struct mcast_delivery delivery;
	struct mcast_frame frame;

	if (!mcast_begin(&frame, port, packet))
		return VERDICT_NEXT;
	mcast_count(&frame, packet);
	/* The bridge needs the BPDUs among these, and drops the rest. */
	if (frame.ingress->blocked)
		return MCAST_DROP(&frame, blocked, VERDICT_NEXT);
	if (mcast_is_truncated(packet))
		return MCAST_DROP(&frame, truncated, TC_ACT_SHOT);
	if (!(frame.vlan->carriers & frame.own_slot))
		return MCAST_DROP(&frame, vlan, mcast_is_ip(packet) ? TC_ACT_SHOT : VERDICT_NEXT);

	if (likely(mcast_is_data(packet))) {
		delivery = (struct mcast_delivery){ mcast_data_slots(&frame),
						    mcast_host_wants(&frame), false };
		mcast_sample(&frame, packet, delivery.slots);
	} else {
		delivery = mcast_plan_flood(skb, &frame, port, packet);
	}

	__u64 targets = delivery.slots & ~frame.own_slot &
			~(delivery.by_bridge ? frame.ingress->bridge_peers : 0);
	bool passes_up = delivery.by_bridge || (delivery.host && !frame.ingress->bridge);

	if (!targets && !delivery.host)
		return MCAST_DROP(&frame, no_members, TC_ACT_SHOT);
	frame.counters->host_packets += delivery.host;
	if (delivery.host && !passes_up)
		mcast_copy_to_bridge(skb, &frame, packet->vlan);
	return mcast_send(skb, &frame, packet, targets, passes_up ? ORIGINAL_KEPT : ORIGINAL_SPENT);
}

INLINE int mcast_xdp(struct xdp_md *xdp UNUSED, const struct port *port,
		     const struct packet *packet)
{
	return packet->cast == CAST_MULTICAST ? mcast_xdp_take(port, packet) : VERDICT_NEXT;
}

INLINE int mcast_tc(struct __sk_buff *skb, const struct port *port, const struct packet *packet)
{
	return packet->cast == CAST_MULTICAST ? mcast_tc_take(skb, port, packet) : VERDICT_NEXT;
}
