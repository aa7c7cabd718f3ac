// SPDX-License-Identifier: GPL-2.0-or-later
/* One program three times over: with no decision, with the filters, and with an exact hash map. */
#include "bpf/mcast/lookup.h"
#include "tests/support/groups.h"

char LICENSE[] SEC("license") = "GPL";

struct bench_state {
	__u64 random;
	__u64 ports; /* what was decided, so that it must be */
	__u32 groups;
};

SHARED_ARRAY(bench_state, struct bench_state, 1);
MAP(bench_exact, HASH, struct mcast_group, __u64, 1, 0);

enum method {
	NOTHING,
	FILTERS,
	EXACT
};

INLINE int decide(enum method method)
{
	struct bench_state *state = array_at(&bench_state, 0);
	struct mcast_channel channel = {};
	struct port_set matched = {};

	if (!state)
		return XDP_ABORTED;
	state->random = hash_next(state->random);
	address_set_ipv4(&channel.group.address,
			 group_address(hash_reduce(state->random, state->groups)));
	if (method == FILTERS)
		mcast_match(&channel, &matched);

	const __u64 *exact =
		method == EXACT ? bpf_map_lookup_elem(&bench_exact, &channel.group) : NULL;
	__u64 ports = method == FILTERS	  ? matched.banks[0]
		      : method == NOTHING ? channel.group.address.words[3]
		      : exact		  ? *exact
					  : 0;

	state->ports = ports;
	return ports ? XDP_PASS : XDP_DROP;
}

SEC("xdp")
int nothing(void)
{
	return decide(NOTHING);
}

SEC("xdp")
int filters(void)
{
	return decide(FILTERS);
}

SEC("xdp")
int exact(void)
{
	return decide(EXACT);
}
