// SPDX-License-Identifier: GPL-2.0-or-later
/* What the flow engine is measured beside, and the program that feeds them all many flows. */
#include <linux/bpf.h>

#include <bpf/bpf_helpers.h>

#include "include/flow/flow.h"

char LICENSE[] SEC("license") = "GPL";

#define SEQUENCE_LENGTH (1 << 23)
#define SOURCE_OFFSET (ETH_HLEN + 12)

/* The flow of each packet in turn, and the contender that gets them. */
struct {
	__uint(type, BPF_MAP_TYPE_ARRAY);
	__uint(map_flags, BPF_F_MMAPABLE);
	__type(key, __u32);
	__type(value, __u64);
	__uint(max_entries, SEQUENCE_LENGTH);
} sequence SEC(".maps");

struct {
	__uint(type, BPF_MAP_TYPE_PROG_ARRAY);
	__type(key, __u32);
	__type(value, __u32);
	__uint(max_entries, 1);
} contender SEC(".maps");

struct counts {
	__u64 packets, bytes;
};

struct {
	__uint(type, BPF_MAP_TYPE_LRU_HASH);
	__type(key, struct flow_key);
	__type(value, struct counts);
	__uint(max_entries, 1 << 20);
} lru_flows SEC(".maps");

static __u32 position;

/* A test run repeats one frame, so this gives it the next source address, up to an entry of 0. */
SEC("xdp")
int feed(struct xdp_md *xdp)
{
	__u32 *source = (void *)(long)xdp->data + SOURCE_OFFSET, at = position++;
	const __u64 *flow = bpf_map_lookup_elem(&sequence, &at);

	if (!flow || !*flow)
		position = 0;
	else if ((void *)(source + 1) <= (void *)(long)xdp->data_end)
		*source = *flow;
	bpf_tail_call(xdp, &contender, 0);
	return XDP_ABORTED;
}

SEC("xdp")
int empty(struct xdp_md *xdp UNUSED)
{
	return XDP_PASS;
}

__attribute__((noinline)) int parse(struct xdp_md *xdp, struct packet *packet)
{
	struct frame frame = { (void *)(long)xdp->data, (void *)(long)xdp->data_end };

	if (packet)
		packet_parse(&frame, false, packet);
	return 0;
}

/* The usual eBPF flow table, with the same parser and key, and with no times or flags to keep. */
SEC("xdp")
int lru_hash(struct xdp_md *xdp)
{
	struct packet packet = {};

	parse(xdp, &packet);

	struct flow_key key = { packet.src,   packet.dst,      packet.sport,
				packet.dport, packet.protocol, .ifindex = xdp->ingress_ifindex };
	struct counts first = { 1, packet.ip_length },
		      *counts = bpf_map_lookup_elem(&lru_flows, &key);

	if (counts) {
		__sync_fetch_and_add(&counts->packets, 1);
		__sync_fetch_and_add(&counts->bytes, packet.ip_length);
	} else {
		bpf_map_update_elem(&lru_flows, &key, &first, BPF_NOEXIST);
	}
	return XDP_PASS;
}
