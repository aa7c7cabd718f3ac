// SPDX-License-Identifier: GPL-2.0-or-later
/* Where a packet goes: the half of `route` that XDP and TC share. It changes no packet. */
#pragma once

#include "bpf/core/replicate.h"
#include "bpf/route/match.h"

#define IPV4_HEADER_BYTES 20
#define IPV6_HEADER_BYTES 40
#define MLD_QUERY 130
#define MLD_DONE 132

#define route_count(name)                                                    \
	do {                                                                 \
		struct route_counters *counts_ = array_at(&route_counts, 0); \
		if (counts_)                                                 \
			counts_->name++;                                     \
	} while (0)

#define route_refuse(reason)         \
	({                           \
		route_count(reason); \
		false;               \
	})

#define route_tc_drop(reason)        \
	({                           \
		route_count(reason); \
		TC_ACT_SHOT;         \
	})

struct route_targets {
	__u64 fabric; /* the slots that get the header */
	__u64 plain;  /* those that get the packet alone */
	bool local;
	bool members; /* local, but only for those who have joined */
	bool expired; /* links matched, but no hop was left */
};

INLINE __u64 route_heard(void)
{
	const struct route_peers *peers = array_at(&route_peers, 0);

	return peers ? READ_ONCE(peers->heard) : 0;
}

INLINE __u64 route_doubted(void)
{
	const struct route_live *live = array_at(&route_live, 0);

	return live ? READ_ONCE(live->doubted) : 0;
}

INLINE const struct route_port *route_port_of(const struct route_node *node, __u32 slot)
{
	return &node->ports[slot % BANK_SLOTS];
}

/* `arrival` is the set of the one port that gets nothing back, or empty. */
INLINE struct route_targets route_targets_for(const struct route_node *node, __u64 links,
					      bool local, __u64 arrival)
{
	__u64 heard = route_heard(), fabric = route_fabric_slots(node, heard);
	__u64 hosts = local ? route_host_slots(node, heard) : 0;

	return (struct route_targets){ .fabric = links & fabric & ~arrival,
				       .plain = ((links & ~fabric) | hosts) & ~arrival,
				       .local = local };
}

/* IGMP and MLD are addressed to groups too, but are a link's own business. */
INLINE bool is_membership_message(const struct packet *packet)
{
	__u32 type = packet->dport >> 8;

	return packet->protocol == IP_IGMP ||
	       (packet->protocol == IP_ICMPV6 && type >= MLD_QUERY && type <= MLD_DONE);
}

/* Of a multicast frame. */
INLINE const struct route_tree *route_tree_of(const struct packet *packet)
{
	if (packet->tags || !packet_is_plain_ip(packet) ||
	    packet->ip_version != (address_is_ipv4(&packet->dst) ? 4 : 6) ||
	    is_membership_message(packet))
		return NULL;

	/* Linux 6.1 takes no key from memory that a global function was handed. */
	union ip_address key = packet->dst;
	const __u64 *found = bpf_map_lookup_elem(&route_groups, &key);

	if (!found)
		return NULL;

	__u64 number = READ_ONCE(*found);

	return bpf_map_lookup_elem(&route_trees, &number);
}

/* A leaf may be a source whether or not it is attached. */
INLINE bool route_admits_packets(const struct route_node *node, __u32 slot)
{
	return ((node->links & ~node->switches) | route_host_slots(node, route_heard())) &
	       SLOT_BIT(slot);
}

INLINE bool route_is_framed(const struct packet *packet)
{
	return packet->ethertype == ROUTE_ETHERTYPE && !packet->tags;
}

/* `hook` is a constant, so that each program keeps only the helper of its own kind. */
INLINE bool route_load(void *context, enum hook hook, __u32 offset, void *to, __u32 length)
{
	return !(hook == HOOK_XDP ? bpf_xdp_load_bytes(context, offset, to, length)
				  : bpf_skb_load_bytes(context, offset, to, length));
}

/* In a form that shows the verifier that the size fits a struct route_header. */
INLINE __u32 route_bounded_size(__u32 words)
{
	__u64 bounded = words;

	KEEP_BOUND(bounded);
	return route_header_size(bounded > ROUTE_MAX_BITS / 64 ? ROUTE_MAX_BITS / 64 : bounded);
}

/* A hello or a report, rather than a header. */
INLINE bool route_is_control(const struct route_header *header)
{
	return header->version == ROUTE_WIRE_VERSION &&
	       (header->encoding == ROUTE_HELLO || header->encoding == ROUTE_REPORT);
}

#define ROUTE_SHORT_WORDS (1 + ROUTE_MIN_BITS / 64)

/* Reads the fixed part, and with it a short filter if it can. Gives how many bytes, or 0. */
INLINE __u32 route_read_start(void *context, enum hook hook, struct route_header *header)
{
	struct frame frame = hook == HOOK_XDP ? FRAME_OF((struct xdp_md *)context)
					      : FRAME_OF((struct __sk_buff *)context);
	const __u64 *words = (const void *)frame_at(&frame, ETH_HLEN, ROUTE_SHORT_WORDS * 8);

	if (unlikely(!words))
		return route_load(context, hook, ETH_HLEN, header, ROUTE_FIXED_BYTES)
			       ? ROUTE_FIXED_BYTES
			       : 0;
	__builtin_memcpy((__u64 *)header, words, ROUTE_SHORT_WORDS * 8);
	return ROUTE_SHORT_WORDS * 8;
}

INLINE __u32 ip_header_bytes(__be16 ethertype)
{
	return ethertype == bpf_htons(ETH_P_IP) ? IPV4_HEADER_BYTES : IPV6_HEADER_BYTES;
}

/* Goes on from the `known` bytes. It counts the reason when it returns false. */
INLINE bool route_read_header(void *context, enum hook hook, const struct packet *packet,
			      struct route_header *header, __u32 known)
{
	if (!known)
		return route_refuse(truncated);
	if (header->version != ROUTE_WIRE_VERSION ||
	    (header->encoding >= ROUTE_ENCODINGS && header->encoding != ROUTE_JOINED) ||
	    !route_words_valid(header->words) || packet->cast != CAST_MULTICAST ||
	    (header->ethertype != bpf_htons(ETH_P_IP) &&
	     header->ethertype != bpf_htons(ETH_P_IPV6)))
		return route_refuse(malformed);

	__u32 size = route_bounded_size(header->words);

	if (packet->frame_length < ETH_HLEN + size + ip_header_bytes(header->ethertype) ||
	    (size > known && !route_load(context, hook, ETH_HLEN, header, size)))
		return route_refuse(truncated);
	return header->hop_limit ? true : route_refuse(hop_limit);
}

INLINE struct route_memo *route_memo_for(struct route_scratch *scratch)
{
	const __u64 *words = scratch->header.filter_words;
	__u64 hash = (words[0] + words[1] + words[2] + words[3]) * 0x9e3779b97f4a7c15ULL;

	return &scratch->memos[hash >> (64 - ROUTE_MEMO_BITS)];
}

INLINE bool route_memo_holds(const struct route_memo *memo, const struct route_header *header,
			     __u32 slot)
{
	__u64 differs = (memo->slot ^ slot) | (header->words ^ ROUTE_MIN_BITS / 64);

	for (int i = 0; i < ROUTE_SHORT_WORDS; i++)
		differs |= memo->header[i] ^ ((const __u64 *)header)[i];
	return !differs;
}

/*
 * Checks the header, of which route_read_start() has put `known` bytes in the scratch space, finds
 * its targets, and leaves in it the hop limit to send on. It returns false, having counted why, for
 * a frame to drop.
 */
INLINE bool route_decide(void *context, enum hook hook, const struct route_node *node, __u32 slot,
			 const struct packet *packet, struct route_scratch *scratch, __u32 known,
			 struct route_targets *targets)
{
	struct route_header *header = &scratch->header;

	if (!(route_fabric_slots(node, route_heard()) & SLOT_BIT(slot)))
		return route_refuse(host_port);
	if (!route_read_header(context, hook, packet, header, known))
		return false;

	/* No path in this fabric is longer, so a forged limit buys nothing. */
	if (header->hop_limit > node->max_hops)
		header->hop_limit = node->max_hops;

	struct route_memo *memo = route_memo_for(scratch);

	if (!route_memo_holds(memo, header, slot) && !route_match(header, slot, memo))
		return route_refuse(overfull);

	bool expired = memo->links && header->hop_limit <= 1;
	bool members = memo->local && header->encoding == ROUTE_JOINED;

	*targets = route_targets_for(node, expired ? 0 : memo->links, memo->local && !members,
				     SLOT_BIT(slot));
	targets->members = members;
	targets->expired = expired;
	header->hop_limit--;
	return true;
}

INLINE __u32 route_ifindex_of(const struct fanout *fanout, __u64 slots)
{
	return fanout->slots[lowest_slot(slots)].ifindex;
}

/* Asks the interfaces themselves, as an MTU may change at any time and the kernel drops quietly. */
INLINE __u64 route_slots_below(void *context, __u64 slots, __u32 payload_bytes)
{
	const struct fanout *fanout = array_at(&bp_fanout, 0);
	__u64 narrow = 0;

	for (int i = 0; fanout && i < BANK_SLOTS && slots; i++, slots &= slots - 1) {
		__u32 mtu = 0;

		/* It leaves 0 for an interface that is gone, which is for replication to count. */
		bpf_check_mtu(context, route_ifindex_of(fanout, slots), &mtu, 0, 0);
		if (mtu && payload_bytes > mtu)
			narrow |= slots & -slots;
	}
	return narrow;
}
