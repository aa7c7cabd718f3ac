// SPDX-License-Identifier: GPL-2.0-or-later
/* Where a packet goes: the half of `route` that XDP and TC share. It changes no packet. */
#pragma once

#include "bpf/core/replicate.h"
#include "maps/route.h"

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

struct route_targets {
	__u64 fabric; /* the slots that get the header */
	__u64 plain;  /* those that get the packet alone */
	bool local;
	bool expired; /* links matched, but no hop was left */
};

INLINE const struct route_node *route_node_if_enabled(void)
{
	return engine_enabled(ENGINE_ROUTE) ? array_at(&route_node, 0) : NULL;
}

INLINE __u64 route_heard(void)
{
	const struct route_peers *peers = array_at(&route_peers, 0);

	return peers ? READ_ONCE(peers->heard) : 0;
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
INLINE const struct route_group *route_group_of(const struct packet *packet)
{
	if (packet->tags || !packet_is_plain_ip(packet) ||
	    packet->ip_version != (address_is_ipv4(&packet->dst) ? 4 : 6) ||
	    is_membership_message(packet))
		return NULL;

	/* Linux 6.1 takes no key from memory that a global function was handed. */
	union ip_address key = packet->dst;

	return bpf_map_lookup_elem(&route_groups, &key);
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

INLINE bool route_is_hello(void *context, enum hook hook)
{
	__u8 start[2];

	return route_load(context, hook, ETH_HLEN, start, sizeof(start)) &&
	       start[0] == ROUTE_WIRE_VERSION && start[1] == ROUTE_HELLO;
}

INLINE __u32 ip_header_bytes(__be16 ethertype)
{
	return ethertype == bpf_htons(ETH_P_IP) ? IPV4_HEADER_BYTES : IPV6_HEADER_BYTES;
}

/* Counts the reason when it returns false. */
INLINE bool route_read_header(void *context, enum hook hook, const struct packet *packet,
			      struct route_header *header)
{
	if (!route_load(context, hook, ETH_HLEN, header, ROUTE_FIXED_BYTES))
		return route_refuse(truncated);
	if (header->version != ROUTE_WIRE_VERSION || header->encoding >= ROUTE_ENCODINGS ||
	    !route_words_valid(header->words) || packet->cast != CAST_MULTICAST ||
	    (header->ethertype != bpf_htons(ETH_P_IP) &&
	     header->ethertype != bpf_htons(ETH_P_IPV6)))
		return route_refuse(malformed);

	__u32 size = route_bounded_size(header->words);

	if (packet->frame_length < ETH_HLEN + size + ip_header_bytes(header->ethertype) ||
	    !route_load(context, hook, ETH_HLEN, header, size))
		return route_refuse(truncated);
	return header->hop_limit ? true : route_refuse(hop_limit);
}

GLOBAL int route_is_overfull(const struct route_header *header)
{
	if (!header)
		return true;

	struct route_code code = route_code_of(header);

	return route_ones(header) > route_most_ones(&code);
}

/* On its own, as the verifier would otherwise follow every probe of every port. */
GLOBAL int route_link_matches(const struct route_header *header, const struct route_code *code,
			      const struct route_link *link, __u32 arrival)
{
	return header && code && link && route_test(header, code, link, arrival);
}

/* Turns most links away, for less than a call and a mispredicted branch each. */
GLOBAL __u64 route_candidates(const struct route_header *header, const struct route_code *code)
{
	const struct route_node *node = route_node_if_enabled();
	__u64 candidates = 0;

	if (!node || !header || !code)
		return 0;
	for (__u64 slot = 0; slot < BANK_SLOTS && node->links >> slot; slot++)
		candidates |= route_may_match(header, code, &node->ports[slot].link) << slot;
	return candidates;
}

/* Tests the node's links. This is all the work of transit, whatever groups there are. */
GLOBAL int route_match(const struct route_header *header, __u32 slot, struct route_targets *targets)
{
	const struct route_node *node = route_node_if_enabled();

	if (!node || !header || !targets)
		return false;

	struct route_code code = route_code_of(header);
	__u32 arrival = route_port_of(node, slot)->arrival;
	__u64 untested = node->links & ~SLOT_BIT(slot), links = 0;

	if (code.salt)
		untested &= route_candidates(header, &code);
	for (int i = 0; i < BANK_SLOTS && untested; i++, untested &= untested - 1) {
		__u32 next = lowest_slot(untested);

		links |= (__u64)route_link_matches(header, &code, &node->ports[next].link, arrival)
			 << next;
	}

	bool local =
		node->is_endpoint || (header->stops & route_stop(header->hop_limit) &&
				      route_link_matches(header, &code, &node->local, arrival));
	bool expired = links && header->hop_limit <= 1;

	*targets = route_targets_for(node, expired ? 0 : links, local, SLOT_BIT(slot));
	targets->expired = expired;
	return true;
}

/*
 * Reads and checks a frame's header, finds its targets, and leaves in it the hop limit to send on.
 * It returns false, having counted why, for a frame to drop.
 */
INLINE bool route_decide(void *context, enum hook hook, const struct route_node *node, __u32 slot,
			 const struct packet *packet, struct route_header *header,
			 struct route_targets *targets)
{
	if (!(route_fabric_slots(node, route_heard()) & SLOT_BIT(slot)))
		return route_refuse(host_port);
	if (!route_read_header(context, hook, packet, header))
		return false;
	if (route_is_overfull(header))
		return route_refuse(overfull);

	/* No path in this fabric is longer, so a forged limit buys nothing. */
	if (header->hop_limit > node->max_hops)
		header->hop_limit = node->max_hops;
	route_match(header, slot, targets);
	header->hop_limit--;
	return true;
}

/* Asks the interfaces themselves, as an MTU may change at any time and the kernel drops quietly. */
INLINE __u64 route_slots_below(void *context, __u64 slots, __u32 payload_bytes)
{
	const struct fanout *fanout = array_at(&bp_fanout, 0);
	__u64 narrow = 0;

	for (int i = 0; fanout && i < BANK_SLOTS && slots; i++, slots &= slots - 1) {
		__u32 mtu = 0;

		/* It leaves 0 for an interface that is gone, which is for replication to count. */
		bpf_check_mtu(context, fanout->slots[lowest_slot(slots)].ifindex, &mtu, 0, 0);
		if (mtu && payload_bytes > mtu)
			narrow |= slots & -slots;
	}
	return narrow;
}
