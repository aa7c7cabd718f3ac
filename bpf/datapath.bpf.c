// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * The three entry programs. Each finds its port, parses once, and calls the engines in turn. The
 * loader loads one copy for each mix of engines in use, so an engine that is off is not there.
 *
 * An engine does its work in a GLOBAL function. Inlined here, its variables would lie under every
 * other engine's calls, and a chain of calls has only 512 bytes of stack.
 */
#include "bpf/ces/ces.h"
#include "bpf/cluster/cluster.h"
#include "bpf/flow/flow.h"
#include "bpf/mcast/mcast.h"
#include "bpf/route/route.h"

char LICENSE[] SEC("license") = "GPL";

SEC("xdp")
int bloomplane_xdp(struct xdp_md *xdp)
{
	const struct port *port = port_of(xdp->ingress_ifindex);
	struct packet packet = {};
	int verdict = VERDICT_NEXT;

	if (!port)
		return XDP_PASS;
	parse_xdp(xdp, &packet);

	if (engine_enabled(ENGINE_FLOW))
		flow_xdp(xdp, port, &packet);
	if (engine_enabled(ENGINE_ROUTE))
		verdict = route_xdp(xdp, port, &packet);
	if (engine_enabled(ENGINE_MCAST) && verdict == VERDICT_NEXT)
		verdict = mcast_xdp(xdp, port, &packet);
	return verdict == VERDICT_NEXT ? XDP_PASS : verdict;
}

SEC("tc")
int bloomplane_in(struct __sk_buff *skb)
{
	const struct port *port = port_of(skb->ifindex);
	struct packet packet = {};
	int verdict = VERDICT_NEXT;

	if (!port)
		return verdict;
	parse_skb(skb, port, &packet);

	if (engine_enabled(ENGINE_FLOW))
		flow_tc(skb, port, &packet, HOOK_INGRESS);
	if (engine_enabled(ENGINE_ROUTE))
		verdict = route_tc(skb, port, &packet);
	if (engine_enabled(ENGINE_MCAST) && verdict == VERDICT_NEXT)
		verdict = mcast_tc(skb, port, &packet);
	if (engine_enabled(ENGINE_CLUSTER) && verdict == VERDICT_NEXT)
		verdict = cluster_tc(skb, &packet);
	return verdict;
}

SEC("tc")
int bloomplane_out(struct __sk_buff *skb)
{
	if (enabled_engines == ENGINE_BIT(ENGINE_MCAST) && mcast_takes_own_copy(skb))
		return VERDICT_NEXT;

	const struct port *port = port_of(skb->ifindex);
	struct packet packet = {};

	if (!port)
		return VERDICT_NEXT;
	parse_skb(skb, port, &packet);

	if (engine_enabled(ENGINE_MCAST) && mcast_egress(skb, port, &packet) == TC_ACT_SHOT)
		return TC_ACT_SHOT;
	if (engine_enabled(ENGINE_FLOW))
		flow_tc(skb, port, &packet, HOOK_EGRESS);
	if (engine_enabled(ENGINE_CES))
		ces_egress(skb, port, &packet);
	return engine_enabled(ENGINE_ROUTE) ? route_egress(skb, port, &packet) : VERDICT_NEXT;
}
