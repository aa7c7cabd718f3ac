// SPDX-License-Identifier: GPL-2.0-or-later
/* The far ends of a benchmark's ports. */
#include <linux/pkt_cls.h>

#include "include/packet/packet.h"
#include "maps/define.h"

char LICENSE[] SEC("license") = "GPL";

PER_CPU_ARRAY(sunk, __u64, 1);

/* Counts the testbed's frames by their source address, and not a bridge's own queries. */
SEC("xdp")
int sink(struct xdp_md *xdp)
{
	struct frame frame = { (void *)(long)xdp->data, (void *)(long)xdp->data_end };
	const __u8 *header = frame_at(&frame, 0, ETH_HLEN);
	__u64 *count = array_at(&sunk, 0);

	if (header && count && load_be32(header + ETH_ALEN) == 0x02000000)
		++*count;
	return XDP_DROP;
}

SEC("tc")
int discard(void)
{
	return TC_ACT_SHOT;
}
