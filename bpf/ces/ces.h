// SPDX-License-Identifier: GPL-2.0-or-later
/* Circuit emulation at TC egress. It drops nothing: its verdict is for the qdisc that follows. */
#pragma once

#include "bpf/ces/steer.h"
#include "include/ces/judge.h"

#define CES_NO_CIRCUIT CES_MAX_CIRCUITS

INLINE __u64 *rbf_block(rbf_memory memory UNUSED, __u32 index)
{
	return engine_enabled(ENGINE_CES) ? array_at(&ces_filters, index) : NULL;
}

/* The first of a group's candidates that does match. */
GLOBAL __u32 ces_pick(const struct ces_flow *flow, __u32 port, __u32 group, __u64 candidates)
{
	if (!engine_enabled(ENGINE_CES) || !flow)
		return CES_NO_CIRCUIT;
	for (int i = 0; i < CES_GROUP_SIZE && candidates; i++, candidates &= candidates - 1) {
		__u32 position = group * CES_GROUP_SIZE + lowest_slot(candidates);
		const struct ces_circuit *circuit = array_at(&ces_circuits, position);

		if (circuit && ces_matches(&circuit->match, flow, port))
			return position;
	}
	return CES_NO_CIRCUIT;
}

INLINE __u32 ces_find_circuit(const struct ces_flow *flow, __u32 port)
{
	for (__u32 group = 0; group < ces_fixed.groups; group++) {
		const struct ces_index *index = array_at(&ces_index, group);
		__u64 candidates = index ? ces_candidates(index, flow, port) : 0;
		__u32 position =
			candidates ? ces_pick(flow, port, group, candidates) : CES_NO_CIRCUIT;

		if (position != CES_NO_CIRCUIT)
			return position;
	}
	return CES_NO_CIRCUIT;
}

/* The four bytes that name a circuit may lie past the linear part, where parsing had no need. */
INLINE __u32 ces_pull_link_flow(struct __sk_buff *skb, const struct packet *packet,
				struct ces_flow *flow)
{
	__u32 needed = packet->payload_offset + 4;

	if (packet->ethertype == ETH_P_MEF8 || packet->ethertype == ETH_P_SAMPLED_VALUES)
		bpf_skb_pull_data(skb, needed);

	struct frame frame = FRAME_OF(skb);

	return ces_link_flow(&frame, packet, flow);
}

INLINE void ces_begin(const struct packet *packet, const struct ces_flow *flow, __u32 headers,
		      struct ces_packet *judged)
{
	*judged = (struct ces_packet){
		.key = ces_flow_hash(flow, ces_fixed.seed),
		.length = packet->frame_length,
		.payload = ces_payload_size(packet->frame_length, headers),
	};
}

/* IP inside MPLS is served by its label if a circuit names that, else by its own header. */
GLOBAL __u32 ces_classify_any(struct __sk_buff *skb, __u32 port, const struct packet *packet,
			      struct ces_packet *judged)
{
	if (!engine_enabled(ENGINE_CES) || !packet || !judged)
		return CES_NO_CIRCUIT;

	struct ces_flow flow;
	__u32 headers = packet_is_plain_ip(packet) ? 0 : ces_pull_link_flow(skb, packet, &flow);
	__u32 position = headers ? ces_find_circuit(&flow, port) : CES_NO_CIRCUIT;

	if (position == CES_NO_CIRCUIT) {
		headers = ces_ip_flow(packet, &flow);
		position = headers ? ces_find_circuit(&flow, port) : CES_NO_CIRCUIT;
	}
	if (position != CES_NO_CIRCUIT)
		ces_begin(packet, &flow, headers, judged);
	return position;
}

/* An IP packet's first candidate is nearly always its circuit. */
INLINE const struct ces_circuit *ces_classify(struct __sk_buff *skb, __u32 port,
					      const struct packet *packet, __u64 candidates,
					      struct ces_packet *judged)
{
	const struct ces_circuit *first =
		candidates ? array_at(&ces_circuits, lowest_slot(candidates)) : NULL;
	struct ces_flow flow;
	__u32 headers = first ? ces_ip_flow(packet, &flow) : 0;

	if (likely(headers && ces_matches(&first->match, &flow, port))) {
		ces_begin(packet, &flow, headers, judged);
		return first;
	}
	*judged = (struct ces_packet){};
	return array_at(&ces_circuits, ces_classify_any(skb, port, packet, judged));
}

/* `candidates` are those of the first group, or 0 if they are not known. */
GLOBAL int ces_egress_take(struct __sk_buff *skb, const struct port *port,
			   const struct packet *packet, __u64 candidates)
{
	if (!engine_enabled(ENGINE_CES) || !port || !packet)
		return 0;

	/* Reading the clock waits for all that went before, so a likely packet does that first. */
	__u64 now = candidates ? bpf_ktime_get_ns() : 0;
	struct ces_packet judged;
	const struct ces_circuit *circuit =
		ces_classify(skb, port->number, packet, candidates, &judged);
	const struct ces_port *settings = circuit ? array_at(&ces_ports, circuit->seat) : NULL;
	struct ces_budget *budget = settings ? array_at(&ces_budgets, circuit->seat) : NULL;

	if (!budget)
		return 0;
	judged.now = (now ?: bpf_ktime_get_ns()) + CES_CLOCK_START;
	judged.limit = settings->budget;

	__u64 verdict = ces_judge(0, &circuit->timing, budget, &judged);
	struct ces_counters *counters = array_at(&ces_counters, circuit->id);

	KEEP_BOUND(verdict);
	if (!counters || verdict >= CES_VERDICT_COUNT)
		return 0;
	/* The verdicts come first among the counters, in their own order. */
	((__u64 *)counters)[verdict]++;
	if (unlikely(judged.lost_reservation))
		counters->lost_reservations++;
	if (verdict == CES_PRIORITY)
		counters->priority_bytes += packet->frame_length;
	if (!ces_steer(skb, packet, settings, verdict == CES_PRIORITY))
		counters->dscp_failures++;
	return 0;
}

/* Most IP packets are in no circuit's index, and are spared the call. */
INLINE void ces_egress(struct __sk_buff *skb, const struct port *port, const struct packet *packet)
{
	const struct ces_index *index = array_at(&ces_index, 0);
	__u64 candidates = 0;
	struct ces_flow flow;

	if (index && packet_is_plain_ip(packet)) {
		if (!ces_ip_flow(packet, &flow))
			return;
		candidates = ces_candidates(index, &flow, port->number);
		if (!candidates && ces_fixed.groups <= 1)
			return;
	}
	ces_egress_take(skb, port, packet, candidates);
}
