// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * The Time Bloom Filter. A packet is sampled if either of its flow's two buckets is older than t0,
 * so a busy flow troubles the hierarchy once and not with every packet.
 *
 * Unlike the paper's, a bucket also holds check bits of the flow that stamped it, and another
 * flow's stamp counts as old. Under a flood the paper's buckets are all fresh and hide every new
 * flow; these only sample more, and hide one flow in 2^24 at any load.
 */
#pragma once

#include "include/flow/flow.h"

/* A tick is 2^20 ns, about a millisecond, and a stamp comes round after 18 minutes. */
#define FLOW_TICK_SHIFT 20
#define FLOW_STAMP_BITS 20
#define FLOW_STAMP_MASK ((1U << FLOW_STAMP_BITS) - 1)

struct time_probe {
	__u32 places[2]; /* in the line */
	__u32 stamps[2]; /* what the flow would write there now */
};

INLINE __u32 time_filter_line(__u64 hash)
{
	return hash_reduce(hash, FLOW_TIME_LINES);
}

INLINE struct time_probe time_filter_probe(__u64 hash, __u64 now_ns)
{
	__u32 tick = (now_ns >> FLOW_TICK_SHIFT) & FLOW_STAMP_MASK;
	__u32 half = FLOW_LINE_BUCKETS / 2;

	return (struct time_probe){
		.places = { (hash >> 24) & (half - 1), half + ((hash >> 28) & (half - 1)) },
		.stamps = { (__u32)hash << FLOW_STAMP_BITS | tick,
			    (__u32)(hash >> 12) << FLOW_STAMP_BITS | tick },
	};
}

INLINE bool time_bucket_is_old(__u32 bucket, __u32 stamp, __u64 t0_ns)
{
	__u64 age = (stamp - bucket) & FLOW_STAMP_MASK;

	return (bucket ^ stamp) >> FLOW_STAMP_BITS || age << FLOW_TICK_SHIFT >= t0_ns;
}

INLINE bool time_filter_samples(const struct flow_time_line *line, const struct time_probe *probe,
				__u64 t0_ns)
{
	return time_bucket_is_old(line->buckets[probe->places[0]], probe->stamps[0], t0_ns) ||
	       time_bucket_is_old(line->buckets[probe->places[1]], probe->stamps[1], t0_ns);
}

INLINE void time_filter_stamp(struct flow_time_line *line, const struct time_probe *probe)
{
	line->buckets[probe->places[0]] = probe->stamps[0];
	line->buckets[probe->places[1]] = probe->stamps[1];
}
