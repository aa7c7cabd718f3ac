// SPDX-License-Identifier: GPL-2.0-or-later
/* Copying one frame to a set of ports: the one replication path, for mcast and for route. */
#pragma once

#include "bpf/core/context.h"

/* The longest frame that a port takes: its MTU, the Ethernet header and one tag. */
INLINE __u32 frame_limit(__u32 mtu)
{
	return mtu + ETH_HLEN + VLAN_TAG_SIZE;
}

/* The MTU may have been raised since the loader looked, so the kernel has the last word. */
INLINE bool is_too_big(struct __sk_buff *skb, __u32 length, struct fanout_slot target)
{
	__u32 mtu = 0;

	return unlikely(length > frame_limit(target.mtu)) &&
	       bpf_check_mtu(skb, target.ifindex, &mtu, -VLAN_TAG_SIZE, 0);
}

GLOBAL int count_copies(__u64 slots)
{
	for (int i = 0; i < BANK_SLOTS && slots; i++, slots &= slots - 1) {
		struct slot_counters *counters = array_at(&bp_slot_counts, lowest_slot(slots));

		if (counters)
			counters->tx_packets++;
	}
	return 0;
}

/*
 * Sends a frame of `length` bytes to `slots` of the first bank, which hold a port besides the
 * ingress; that port gets no copy. `sets` is the engine's pool of devmaps. XDP can redirect to one
 * port or broadcast to a whole devmap, and nothing else, so this may answer XDP_PASS: TC must do
 * it.
 */
INLINE int replicate_xdp(void *sets, __u64 slots, const struct port *ingress, __u32 length)
{
	const struct fanout *fanout = array_at(&bp_fanout, 0);
	__u64 targets = slots & ~slot_in_bank(ingress->slot, 0);
	int verdict;

	if (!fanout || targets & ~fanout->xdp || length > frame_limit(fanout->min_mtu))
		return XDP_PASS;

	if (!(targets & (targets - 1))) {
		verdict = bpf_redirect(fanout->slots[lowest_slot(targets)].ifindex, 0);
	} else {
		void *devmap = bpf_map_lookup_elem(sets, &slots);

		if (!devmap)
			return XDP_PASS;
		verdict = bpf_redirect_map(devmap, 0, BPF_F_BROADCAST | BPF_F_EXCLUDE_INGRESS);
	}
	if (verdict != XDP_REDIRECT)
		return XDP_PASS;
	count_copies(targets);
	return XDP_REDIRECT;
}

enum original {
	ORIGINAL_SPENT,
	ORIGINAL_KEPT
};

/*
 * Sends a copy to each of a bank's `slots`. If the original may be spent it serves as the last
 * copy, and the caller must return the verdict: TC_ACT_REDIRECT, or TC_ACT_SHOT when it went
 * nowhere.
 */
GLOBAL int replicate_bank(struct __sk_buff *skb, __u64 bank, __u64 slots, __u32 original)
{
	const struct fanout *fanout = array_at(&bp_fanout, 0);
	/* A GSO packet is cut to size on its way out. */
	__u32 length = skb->gso_size ? 0 : skb->len;

	if (!fanout)
		return TC_ACT_SHOT;
	bank %= BANK_COUNT;
	slots &= fanout->present.banks[bank];

	/* In 64 bits: clang 19 spills an int to half a stack slot, where the verifier loses it. */
	for (__u64 i = 0; i < BANK_SLOTS && slots; i++) {
		__u64 slot = bank * BANK_SLOTS + lowest_slot(slots);
		struct slot_counters *counters = array_at(&bp_slot_counts, slot);

		/* The sum becomes an OR, across which Linux 6.1 loses the bound. */
		KEEP_BOUND(slot);

		struct fanout_slot target = fanout->slots[slot % SLOT_COUNT];

		if (!counters)
			break;
		slots &= slots - 1;
		if (is_too_big(skb, length, target)) {
			counters->tx_too_big++;
		} else if (!slots && original == ORIGINAL_SPENT) {
			counters->tx_packets++;
			return bpf_redirect(target.ifindex, 0);
		} else if (bpf_clone_redirect(skb, target.ifindex, 0)) {
			counters->tx_failed++;
		} else {
			counters->tx_packets++;
		}
	}
	return TC_ACT_SHOT;
}

/* The same in the first bank. */
INLINE int replicate_tc(struct __sk_buff *skb, __u64 slots, __u32 original)
{
	return replicate_bank(skb, 0, slots, original);
}
