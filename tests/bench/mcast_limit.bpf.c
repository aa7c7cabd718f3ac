// SPDX-License-Identifier: GPL-2.0-or-later
/* The most that this machine can forward: copies to fixed ports, with no parsing and no lookup. */
#include "maps/define.h"

#include <linux/pkt_cls.h>

char LICENSE[] SEC("license") = "GPL";

struct devmap limit_ports SEC(".maps");

/* The number of copies, and then their interfaces. */
static const volatile __u32 limit[1 + BANK_SLOTS] SEC(".rodata.limit");

SEC("xdp")
int limit_xdp(struct xdp_md *xdp UNUSED)
{
	return limit[0] == 1 ? bpf_redirect(limit[1], 0)
			     : bpf_redirect_map(&limit_ports, 0, BPF_F_BROADCAST);
}

SEC("tc")
int limit_tc(struct __sk_buff *skb)
{
	for (__u32 i = 2; i <= limit[0] && i <= BANK_SLOTS; i++)
		bpf_clone_redirect(skb, limit[i], 0);
	return bpf_redirect(limit[1], 0);
}
