// SPDX-License-Identifier: GPL-2.0-or-later
#include "tests/support/ces_clock.h"

char LICENSE[] SEC("license") = "GPL";

SEC("tc")
int clocked(struct __sk_buff *skb)
{
	return run_ces(skb);
}
