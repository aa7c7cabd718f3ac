// SPDX-License-Identifier: GPL-2.0-or-later
/* Making a frame's copies in TC, each with the tag that its port wants. */
#pragma once

#include "bpf/core/replicate.h"
#include "bpf/mcast/frame.h"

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
