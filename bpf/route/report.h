// SPDX-License-Identifier: GPL-2.0-or-later
/* Reports of dead cables. They spread from kernel to kernel, and so wait for no daemon. */
#pragma once

#include "bpf/route/decide.h"

INLINE void route_tell_daemon(const struct route_event *event)
{
	bpf_ringbuf_output(&route_events, (void *)event, sizeof(*event), 0);
}

INLINE bool route_same_faults(const struct route_report *a, const struct route_report *b)
{
	__u32 differs = 0;

	for (int i = 0; i < ROUTE_MAX_FAULTS; i++)
		differs |= a->faults[i] ^ b->faults[i];
	return !differs;
}

GLOBAL int route_flood(struct __sk_buff *skb, __u64 slots)
{
	const struct fanout *fanout = array_at(&bp_fanout, 0);

	for (int i = 0; fanout && i < BANK_SLOTS && slots; i++, slots &= slots - 1)
		bpf_clone_redirect(skb, route_ifindex_of(fanout, slots), 0);
	return 0;
}

/* A leaf has no cable to report that its switch does not know of, so only switches are believed. */
GLOBAL int route_take_report(struct __sk_buff *skb, __u32 slot)
{
	const struct route_node *node = route_node_if_enabled();
	struct route_scratch *scratch = node ? array_at(&route_scratch, 0) : NULL;

	if (!scratch)
		return TC_ACT_SHOT;

	struct route_news *news = &scratch->news;
	struct route_report *report = &news->report;

	if (!(node->switches & SLOT_BIT(slot)))
		return route_tc_drop(host_port);
	if (bpf_skb_load_bytes(skb, ETH_HLEN, report, sizeof(*report)))
		return route_tc_drop(truncated);

	__u64 origin = bpf_be64_to_cpu(report->origin), now = bpf_ktime_get_ns();
	const struct route_news *last = bpf_map_lookup_elem(&route_reports, &origin);
	bool changes = true;

	if (last && last->expires_ns > now) {
		if (bpf_be64_to_cpu(report->serial) <= bpf_be64_to_cpu(last->report.serial))
			return TC_ACT_STOLEN;
		changes = !route_same_faults(report, &last->report);
	}
	/* What is not remembered would go round for ever. */
	news->expires_ns = now + bpf_ntohs(report->lifetime) * NS_PER_S;
	if (!report->lifetime || bpf_map_update_elem(&route_reports, &origin, news, BPF_ANY))
		return route_tc_drop(malformed);

	route_count(reports);
	if (changes)
		route_tell_daemon(&(struct route_event){ .kind = ROUTE_NEW_REPORT });
	route_flood(skb, route_fabric_slots(node, route_heard()) & ~SLOT_BIT(slot));
	return TC_ACT_STOLEN;
}
