// SPDX-License-Identifier: GPL-2.0-or-later
/* One multicast frame: what it is, who wants it, and how it is counted. */
#pragma once

#include "bpf/mcast/early.h"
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
INLINE void mcast_data_slots(const struct mcast_channel *channel, __u32 from,
			     struct port_set *slots)
{
	mcast_match(channel, slots);
	for_each_bank(bank)
		mcast_settle_bank(slots, bank, from, channel->group.vlan, false);
	if (likely(!early_joins_wait()))
		return;
	early_add_joins(channel, false, from, slots);
	early_add_joins(channel, true, from, slots);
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
	return frame->ingress->host_wants_all ||
	       (frame->state->host_groups &&
		bpf_map_lookup_elem(&mcast_host, &frame->channel.group));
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
