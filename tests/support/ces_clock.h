// SPDX-License-Identifier: GPL-2.0-or-later
/* For test programs: the egress program with ces alone, on a clock that the test sets. */
#pragma once

#include "bpf/core/context.h"

SHARED_ARRAY(test_clock, __u64, 1);

/* The real clock is still read, so that a benchmark pays for it. */
INLINE __u64 test_clock_read(void)
{
	const __u64 *now = array_at(&test_clock, 0);

	bpf_ktime_get_ns();
	return now ? *now : 0;
}

#define bpf_ktime_get_ns test_clock_read
#include "bpf/ces/ces.h"

INLINE int run_ces(struct __sk_buff *skb)
{
	const struct port *port = port_of(skb->ifindex);
	struct packet packet = {};

	if (!port)
		return TC_ACT_SHOT;
	parse_skb(skb, port, &packet);
	ces_egress(skb, port, &packet);
	return VERDICT_NEXT;
}
