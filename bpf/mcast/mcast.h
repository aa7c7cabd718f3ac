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
	struct mcast_counters *counters;
	struct mcast_channel channel;
};

INLINE bool mcast_carries(__u32 slot, __u32 vlan)
{
	const struct mcast_vlan *ports =
		array_at(&mcast_vlans, MCAST_VLAN_AT(SLOT_BANK(slot), vlan));

	return ports && ports->carriers & SLOT_BIT(slot);
}

/* False on a port that is not this engine's. */
INLINE bool mcast_begin(struct mcast_frame *frame, const struct port *port,
			const struct packet *packet)
{
	if (!engine_enabled(ENGINE_MCAST) || !port || !packet)
		return false;
	frame->state = array_at(&mcast_state, 0);
	frame->ingress = array_at(&mcast_ingress, port->slot);
	frame->counters = array_at(&mcast_counters, port->slot);
	if (!frame->state || !frame->ingress || !frame->counters ||
	    !port_set_has(&frame->state->ports, port->slot))
		return false;
	frame->channel = (struct mcast_channel){
		.group = { .address = packet->dst, .vlan = packet->vlan ?: frame->ingress->pvid },
		.source = packet->src,
	};
	return true;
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

/* Narrows a bank of the filters' answer to where a data frame goes, or else sets it to a flood. */
GLOBAL int mcast_settle_bank(struct port_set *slots, __u64 bank, __u32 from, __u32 vlan_id,
			     __u32 floods)
{
	if (!engine_enabled(ENGINE_MCAST) || !slots)
		return 0;
	bank %= BANK_COUNT;

	const struct mcast_state *state = array_at(&mcast_state, 0);
	const struct mcast_ingress *ingress = array_at(&mcast_ingress, from);
	const struct mcast_vlan *vlan = array_at(&mcast_vlans, MCAST_VLAN_AT(bank, vlan_id));

	if (!state || !ingress || !vlan)
		return 0;

	__u64 wanted =
		floods ? ~0ULL : (slots->banks[bank] & vlan->joined) | state->routers.banks[bank];

	slots->banks[bank] = wanted & vlan->carriers & ingress->reach.banks[bank];
	return 0;
}

/* Where a data frame goes. It may hold the ingress port, so that all senders share a devmap. */
INLINE void mcast_data_slots(const struct mcast_frame *frame, const struct port *port,
			     struct port_set *slots)
{
	mcast_match(&frame->channel, slots);
	for_each_bank(bank)
		mcast_settle_bank(slots, bank, port->slot, frame->channel.group.vlan, false);
}

/* The ports that want a tag where the frame has none, or none where it has one. */
INLINE __u64 mcast_retagged_slots(__u64 bank, __u32 vlan_id, bool tagged)
{
	const struct mcast_vlan *vlan =
		vlan_id ? array_at(&mcast_vlans, MCAST_VLAN_AT(bank, vlan_id)) : NULL;

	if (!vlan)
		return 0;
	return tagged ? vlan->untagged : ~vlan->untagged;
}

/* Whether the set has a slot in any bank from `first` on. */
INLINE bool mcast_has_slots(const struct port_set *slots, __u64 first)
{
	__u64 any = 0;

	for_each_bank(bank)
		any |= bank >= first ? slots->banks[bank] : 0;
	return any;
}

INLINE bool mcast_host_wants(const struct mcast_frame *frame)
{
	return frame->state->host_groups && bpf_map_lookup_elem(&mcast_host, &frame->channel.group);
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
	struct mcast_traffic *traffic = bpf_map_lookup_elem(&mcast_traffic, &frame->channel.group);

	if (!traffic) {
		bpf_map_update_elem(&mcast_traffic, &frame->channel.group, &first, BPF_NOEXIST);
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
	    !mcast_carries(port->slot, frame.channel.group.vlan) ||
	    (port->hides_tags && frame.state->vlans_in_use) || mcast_host_wants(&frame))
		return XDP_PASS;

	struct port_set all = {};

	mcast_data_slots(&frame, port, &all);

	__u64 slots = all.banks[0], targets = slots & ~slot_in_bank(port->slot, 0);
	int verdict;

	if (mcast_has_slots(&all, 1) ||
	    targets & mcast_retagged_slots(0, frame.channel.group.vlan, packet->vlan))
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
	__u16 vlan = frame->channel.group.vlan;
	bool wants_tag = vlan != frame->ingress->host_pvid;
	bool retag = vlan && tagged != wants_tag;

	if ((retag && mcast_set_tag(skb, vlan, wants_tag)) ||
	    bpf_clone_redirect(skb, frame->ingress->bridge, BPF_F_INGRESS))
		frame->counters->drop_host_failed++;
	if (retag)
		mcast_set_tag(skb, vlan, tagged);
}

/* One frame on its way out. */
struct mcast_sending {
	__u16 from, vlan;
	bool tagged;
};

/* If `original` is kept it is left as it came, unless the verdict is TC_ACT_SHOT. */
GLOBAL int mcast_send_bank(struct __sk_buff *skb, const struct mcast_sending *sending, __u64 bank,
			   __u64 targets, __u32 original)
{
	if (!engine_enabled(ENGINE_MCAST) || !sending)
		return TC_ACT_SHOT;

	__u64 retagged = targets & mcast_retagged_slots(bank, sending->vlan, sending->tagged);
	int verdict =
		replicate_bank(skb, bank, targets & ~retagged, retagged ? ORIGINAL_KEPT : original);

	if (unlikely(retagged)) {
		struct mcast_frame frame = { .counters = array_at(&mcast_counters, sending->from) };

		if (!frame.counters)
			return TC_ACT_SHOT;
		if (mcast_set_tag(skb, sending->vlan, !sending->tagged))
			return MCAST_DROP(&frame, retag_failed, TC_ACT_SHOT);
		verdict = replicate_bank(skb, bank, retagged, original);
		if (original == ORIGINAL_KEPT && mcast_set_tag(skb, sending->vlan, sending->tagged))
			return MCAST_DROP(&frame, retag_failed, TC_ACT_SHOT);
	}
	return original == ORIGINAL_KEPT ? VERDICT_NEXT : verdict;
}

/* The first bank goes last, with the original. If that is kept it goes on up the stack. */
INLINE int mcast_send(struct __sk_buff *skb, const struct mcast_sending *sending,
		      const struct port_set *targets, enum original original)
{
	for_each_bank(bank)
		if (bank && targets->banks[bank] &&
		    mcast_send_bank(skb, sending, bank, targets->banks[bank], ORIGINAL_KEPT) ==
			    TC_ACT_SHOT)
			return TC_ACT_SHOT;
	return mcast_send_bank(skb, sending, 0, targets->banks[0], original);
}

/* Who gets a frame. */
struct mcast_delivery {
	struct port_set slots;
	bool host;
	bool by_bridge; /* the bridge serves its own ports, and the host */
};

INLINE void mcast_plan_flood(struct __sk_buff *skb, const struct mcast_frame *frame,
			     const struct port *port, const struct packet *packet,
			     struct mcast_delivery *delivery)
{
	const struct mcast_ingress *ingress = frame->ingress;

	for_each_bank(bank)
		mcast_settle_bank(&delivery->slots, bank, port->slot, frame->channel.group.vlan,
				  true);
	delivery->host = true;
	delivery->by_bridge = ingress->bridge;
	frame->counters->flooded_packets++;
	if (!mcast_is_ip(packet))
		return;
	delivery->by_bridge = ingress->bridge_floods;
	if (!mcast_fixed.snooping)
		return;
	if (snoop_observe(skb, port, packet, frame->channel.group.vlan))
		for_each_bank(bank)
			delivery->slots.banks[bank] &= frame->state->routers.banks[bank];
	/*
	 * A bridge that hears of no querier goes on flooding what the host sends, as it should. One
	 * that is a querier itself sends it to members only, and so must hear of them.
	 */
	if (snoop_kind_of(packet) != SNOOP_NONE)
		delivery->by_bridge =
			ingress->bridge_shared || (ingress->bridge && !ingress->bridge_floods);
}

GLOBAL int mcast_tc_take(struct __sk_buff *skb, const struct port *port,
			 const struct packet *packet)
{
	struct mcast_delivery delivery = {};
	struct mcast_frame frame;

	if (!mcast_begin(&frame, port, packet))
		return VERDICT_NEXT;
	mcast_count(&frame, packet);
	/* The bridge needs the BPDUs among these, and drops the rest. */
	if (frame.ingress->blocked)
		return MCAST_DROP(&frame, blocked, VERDICT_NEXT);
	if (mcast_is_truncated(packet))
		return MCAST_DROP(&frame, truncated, TC_ACT_SHOT);
	if (!mcast_carries(port->slot, frame.channel.group.vlan))
		return MCAST_DROP(&frame, vlan, mcast_is_ip(packet) ? TC_ACT_SHOT : VERDICT_NEXT);

	if (likely(mcast_is_data(packet))) {
		mcast_data_slots(&frame, port, &delivery.slots);
		delivery.host = mcast_host_wants(&frame);
		mcast_sample(&frame, packet, delivery.slots.banks[0]);
	} else {
		mcast_plan_flood(skb, &frame, port, packet, &delivery);
	}
	port_set_remove(&delivery.slots, port->slot);
	if (delivery.by_bridge)
		for_each_bank(bank)
			delivery.slots.banks[bank] &= ~frame.ingress->bridge_peers.banks[bank];

	struct mcast_sending sending = { port->slot, frame.channel.group.vlan, packet->vlan };
	bool passes_up = delivery.by_bridge || (delivery.host && !frame.ingress->bridge);

	if (!mcast_has_slots(&delivery.slots, 0) && !delivery.host)
		return MCAST_DROP(&frame, no_members, TC_ACT_SHOT);
	frame.counters->host_packets += delivery.host;
	if (delivery.host && !passes_up)
		mcast_copy_to_bridge(skb, &frame, packet->vlan);
	return mcast_send(skb, &sending, &delivery.slots,
			  passes_up ? ORIGINAL_KEPT : ORIGINAL_SPENT);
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

INLINE int mcast_egress(struct __sk_buff *skb UNUSED, const struct port *port UNUSED,
			const struct packet *packet UNUSED)
{
	return VERDICT_NEXT;
}
