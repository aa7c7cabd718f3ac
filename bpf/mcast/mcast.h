// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * The multicast switch. XDP forwards the plain cases and leaves the rest, untouched and uncounted,
 * to TC, which decides again and can do everything.
 */
#pragma once

#include "bpf/mcast/bridge.h"
#include "bpf/mcast/rights.h"
#include "bpf/mcast/send.h"

INLINE bool mcast_xdp_may_take(struct xdp_md *xdp, const struct mcast_frame *frame,
			       const struct port *port, const struct packet *packet)
{
	const struct mcast_ingress *ingress = frame->ingress;

	if (!mcast_is_data(packet) || mcast_is_truncated(packet) || ingress->blocked ||
	    !mcast_carries(port->slot, frame->channel.group.vlan) ||
	    (port->hides_tags && frame->state->vlans_in_use) || mcast_host_wants(frame))
		return false;
	return !ingress->bridge || !bridge_needs_tc(xdp, frame, port, packet);
}

GLOBAL int mcast_xdp_take(struct xdp_md *xdp, const struct port *port, const struct packet *packet)
{
	struct mcast_frame frame;

	if (!mcast_begin(&frame, port, packet))
		return VERDICT_NEXT;
	if (!mcast_xdp_may_take(xdp, &frame, port, packet))
		return XDP_PASS;

	struct port_set all = {};

	mcast_data_slots(&frame.channel, port->slot, &all);

	__u64 slots = all.banks[0], targets = slots & ~slot_in_bank(port->slot, 0);
	int verdict;

	if (mcast_has_slots(&all, 1) || (frame.ingress->hairpin && targets != slots) ||
	    targets & mcast_retagged_slots(0, frame.channel.group.vlan, packet->vlan) ||
	    rights_need_tc(port, packet, targets))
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

/* Who gets a frame. */
struct mcast_delivery {
	struct port_set *slots;
	bool host;
	bool passes_up; /* to the port's bridge, or else to the stack */
};

/* A bridge floods for itself. It must hear every report, or it would prune by a false table. */
INLINE void mcast_plan_flood(struct __sk_buff *skb, const struct mcast_frame *frame,
			     const struct port *port, const struct packet *packet,
			     struct mcast_delivery *delivery)
{
	__u16 vlan = frame->channel.group.vlan;
	bool is_report = mcast_fixed.snooping && mcast_is_ip(packet) &&
			 snoop_observe(skb, port, packet, vlan);

	frame->counters->flooded_packets++;
	delivery->host = delivery->passes_up = true;
	if (frame->ingress->bridge)
		return;
	for_each_bank(bank)
		mcast_settle_bank(delivery->slots, bank, port->slot, vlan, true);
	if (is_report)
		for_each_bank(bank)
			delivery->slots->banks[bank] &= frame->state->routers.banks[bank];
}

INLINE void mcast_plan_data(struct __sk_buff *skb, const struct mcast_frame *frame,
			    const struct port *port, const struct packet *packet,
			    struct mcast_delivery *delivery)
{
	const struct mcast_ingress *ingress = frame->ingress;

	mcast_data_slots(&frame->channel, port->slot, delivery->slots);
	delivery->host = delivery->passes_up = mcast_host_wants(frame);
	mcast_sample(frame, packet, delivery->slots->banks[0]);
	if (!ingress->bridge)
		return;
	bridge_mark(skb, MARK_OUR_COPY);
	delivery->passes_up = bridge_must_see(skb, frame, port, delivery->host);
	if (ingress->bridge_sees)
		for_each_bank(bank)
			delivery->slots->banks[bank] &= ~frame->state->left.banks[bank];
}

GLOBAL int mcast_tc_take(struct __sk_buff *skb, const struct port *port,
			 const struct packet *packet)
{
	struct mcast_frame frame;

	if (!mcast_begin(&frame, port, packet))
		return VERDICT_NEXT;

	const struct mcast_ingress *ingress = frame.ingress;
	struct mcast_sending sending = { port->slot, frame.channel.group.vlan, packet->vlan };
	bool is_data = mcast_is_data(packet);

	mcast_count(&frame, packet);
	/* The bridge needs the BPDUs among these, and drops the rest. */
	if (ingress->blocked)
		return MCAST_DROP(&frame, blocked, VERDICT_NEXT);
	if (mcast_is_truncated(packet))
		return MCAST_DROP(&frame, truncated, TC_ACT_SHOT);
	if (bridge_hides_vlan(skb, ingress))
		return VERDICT_NEXT;
	if (!mcast_carries(port->slot, sending.vlan))
		return MCAST_DROP(&frame, vlan,
				  mcast_is_ip(packet) && !ingress->filtered ? TC_ACT_SHOT
									    : VERDICT_NEXT);
	if (is_data && ingress->bridge && bridge_must_copy(skb, ingress, packet))
		return bridge_hand_over(skb, &frame, MARK_PRUNE);

	struct mcast_delivery delivery = { .slots = array_at(&mcast_targets, 0) };

	if (!delivery.slots)
		return VERDICT_NEXT;
	for_each_bank(bank)
		delivery.slots->banks[bank] = 0;
	if (likely(is_data))
		mcast_plan_data(skb, &frame, port, packet, &delivery);
	else
		mcast_plan_flood(skb, &frame, port, packet, &delivery);
	if (!ingress->hairpin)
		port_set_remove(delivery.slots, port->slot);
	rights_narrow(packet, delivery.slots);

	if (!mcast_has_slots(delivery.slots, 0) && !delivery.host && !delivery.passes_up)
		return MCAST_DROP(&frame, no_members, TC_ACT_SHOT);
	frame.counters->host_packets += delivery.host;
	if (delivery.host && !delivery.passes_up)
		mcast_copy_to_bridge(skb, &frame, packet->vlan);
	if (!delivery.passes_up)
		return mcast_send(skb, &sending, delivery.slots, ORIGINAL_SPENT);
	if (mcast_send(skb, &sending, delivery.slots, ORIGINAL_KEPT) == TC_ACT_SHOT)
		return TC_ACT_SHOT;
	return is_data && ingress->bridge ? bridge_hand_over(skb, &frame, MARK_SERVED)
					  : VERDICT_NEXT;
}

INLINE int mcast_xdp(struct xdp_md *xdp, const struct port *port, const struct packet *packet)
{
	return packet->cast == CAST_MULTICAST ? mcast_xdp_take(xdp, port, packet) : VERDICT_NEXT;
}

INLINE int mcast_tc(struct __sk_buff *skb, const struct port *port, const struct packet *packet)
{
	/* A mark outlives a veth, and may be another switch's. */
	bridge_take_mark(skb);
	if (rights_refuse_send(port, packet))
		return TC_ACT_SHOT;
	return packet->cast == CAST_MULTICAST ? mcast_tc_take(skb, port, packet) : VERDICT_NEXT;
}

/* Of our own copies, which were decided at ingress, egress need not even know the port. */
INLINE bool mcast_takes_own_copy(struct __sk_buff *skb)
{
	return skb->tc_index == MARK_OUR_COPY && bridge_take_mark(skb);
}

/* A frame that the bridge has made unicast for one member keeps its mark. */
INLINE int mcast_egress(struct __sk_buff *skb, const struct port *port, const struct packet *packet)
{
	__u32 mark = bridge_take_mark(skb);

	if (mark == MARK_OUR_COPY)
		return VERDICT_NEXT;
	if ((mark || packet->cast == CAST_MULTICAST) &&
	    bridge_prune(skb, port, packet, mark) == TC_ACT_SHOT)
		return TC_ACT_SHOT;
	return rights_refuse_delivery(port, packet) ? TC_ACT_SHOT : VERDICT_NEXT;
}
