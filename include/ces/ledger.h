// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * What a circuit keeps beside its filters: a few sums over all its flows, and for `ces show` the
 * times and sizes of one flow that missed priority. No verdict depends on that sample.
 */
#pragma once

#include "include/ces/budget.h"

#define CES_LEDGER_RING 4
/* A sample stands this long, and then gives way to the next flow that misses. */
#define CES_SAMPLE_NS (10 * NS_PER_S)
/* A packet of the sample is its time since the start, above its payload. */
#define CES_SAMPLE_SIZE_BITS 16
#define CES_SAMPLE_SIZE_MASK ((1 << CES_SAMPLE_SIZE_BITS) - 1)

struct ces_ledger {
	__u64 sample_key; /* 0 once it is full */
	__u64 sample_start, sample_count;
	__u64 welcomed_until; /* pays for the first packets of flows */
	/* Tallies by epoch. */
	__u64 newcomers[CES_LEDGER_RING];
	__u64 flows[CES_LEDGER_RING];
	__u64 packets[CES_LEDGER_RING]; /* a second, of those flows */
};
ASSERT_SIZE(struct ces_ledger, sizeof(struct rbf_block));

INLINE struct ces_ledger *ces_ledger(rbf_memory memory, const struct ces_timing *timing)
{
	return (struct ces_ledger *)rbf_block(memory, timing->ledger);
}

/* For a packet that missed priority by its own doing, or is of the sampled flow. */
RBF_FUNCTION int ces_sample(rbf_memory memory, const struct ces_timing *timing,
			    const struct ces_packet *packet)
{
	struct ces_ledger *ledger = timing && packet ? ces_ledger(memory, timing) : NULL;

	if (!ledger)
		return 0;
	if (packet->now > ledger->sample_start + CES_SAMPLE_NS) {
		bool begins = packet->verdict != CES_PRIORITY;

		ledger->sample_key = begins ? packet->key : 0;
		if (begins) {
			ledger->sample_start = packet->now;
			ledger->sample_count = 0;
		}
	}
	if (ledger->sample_key != packet->key)
		return 0;

	__u64 index = READ_ONCE(ledger->sample_count);
	__u64 *block = rbf_block(memory, timing->ledger + 1 + index / RBF_BLOCK_WORDS);

	if (!block || index >= timing->sample_size) {
		ledger->sample_key = 0;
		return 0;
	}
	block[index % RBF_BLOCK_WORDS] = (packet->now - ledger->sample_start)
						 << CES_SAMPLE_SIZE_BITS |
					 (packet->payload & CES_SAMPLE_SIZE_MASK);
	WRITE_ONCE(ledger->sample_count, index + 1);
	return 0;
}
