// SPDX-License-Identifier: GPL-2.0-or-later
/* Each run turns the frame into the next flow's and moves the clock on, so that all are on time. */
#include "tests/support/ces_clock.h"

#include "tests/bench/ces_cost.h"

char LICENSE[] SEC("license") = "GPL";

#define SOURCE_ADDRESS (ETH_HLEN + 12)

SHARED_ARRAY(bench_state, struct bench_state, 1);
MAP(bench_last_seen, HASH, struct ces_flow, __u64, 1, 0);

INLINE struct bench_state *next_packet(struct __sk_buff *skb)
{
	struct bench_state *state = array_at(&bench_state, 0);
	__u64 *now = array_at(&test_clock, 0);
	struct frame frame = FRAME_OF(skb);
	any_u32 *source = (any_u32 *)frame_at(&frame, SOURCE_ADDRESS, sizeof(*source));

	if (!state || !now || !source)
		return NULL;
	state->flow = state->flow + 1 < state->flows ? state->flow + 1 : 0;
	*now += state->spacing;
	*source = bpf_htonl(10 << 24 | state->flow);
	return state;
}

SEC("tc")
int nothing(struct __sk_buff *skb)
{
	return next_packet(skb) ? VERDICT_NEXT : TC_ACT_SHOT;
}

SEC("tc")
int filters(struct __sk_buff *skb)
{
	return next_packet(skb) ? run_ces(skb) : TC_ACT_SHOT;
}

/* The plain way: a hash map of served flows, with the time of each one's last packet. */
SEC("tc")
int exact(struct __sk_buff *skb)
{
	struct bench_state *state = next_packet(skb);
	const struct port *port = port_of(skb->ifindex);
	struct packet packet = {};
	struct ces_flow flow;

	if (!state || !port)
		return TC_ACT_SHOT;
	parse_skb(skb, port, &packet);

	__u64 *last =
		ces_ip_flow(&packet, &flow) ? bpf_map_lookup_elem(&bench_last_seen, &flow) : NULL;

	if (!last)
		return VERDICT_NEXT;

	__u64 now = test_clock_read();

	if (now - *last - (BENCH_PERIOD - BENCH_TOLERANCE) <= 2 * BENCH_TOLERANCE) {
		skb->priority = TC_PRIO_INTERACTIVE;
		state->exact_on_time++;
	}
	*last = now;
	return VERDICT_NEXT;
}
