// SPDX-License-Identifier: GPL-2.0-or-later
/* Somebody else's programs, for Bloomplane to live beside. */
#include <linux/bpf.h>
#include <linux/pkt_cls.h>

#include <bpf/bpf_helpers.h>

char LICENSE[] SEC("license") = "GPL";

SEC("xdp")
int bystander_xdp(void)
{
	return XDP_PASS;
}

SEC("tc")
int bystander_drop(void)
{
	return TC_ACT_SHOT;
}
