// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * The Hierarchy Bloom Filter: the flows of this measurement period, in layers that double in size.
 *
 * In a layer a flow has one block, and two bits in each of its words. A turnover only raises the
 * epoch, and a block is cleared when it is next written. CPUs write without locks: a race can lose
 * bits, which reports a flow twice, but it cannot hide one.
 */
#pragma once

#include "include/flow/visit.h"

/* These hold nearly all flows. */
#define FLOW_FETCHED_LAYERS 3

/*
 * What the filters know a flow by. It differs in each epoch, so that a flow that never pauses is
 * sampled again and no false positive lasts. It also differs once the flow's count is inexact, so
 * that this change is reported as a new flow is.
 */
INLINE __u64 flow_identity(const struct flow_visit *visit, __u64 epoch, bool exact)
{
	return visit->hash ^ hash_next(epoch * 2 + exact);
}

/* A counter notes this once the hierarchy knows that identity, and spares it further questions. */
INLINE __u32 flow_standing(__u64 epoch, bool exact)
{
	return epoch * 4 + exact * 2 + 1;
}

INLINE void block_pattern(__u64 identity, __u64 pattern[FLOW_BLOCK_WORDS])
{
	__u64 one = hash_mix(identity), other = hash_mix(~identity);

	UNROLL
	for (int i = 0; i < FLOW_BLOCK_WORDS; i++)
		pattern[i] = 1ULL << (one >> 6 * i & 63) | 1ULL << (other >> 6 * i & 63);
}

INLINE bool block_holds(const struct flow_block *block, __u64 epoch,
			const __u64 pattern[FLOW_BLOCK_WORDS])
{
	__u64 missing = block->epoch ^ epoch;

	UNROLL
	for (int i = 0; i < FLOW_BLOCK_WORDS; i++)
		missing |= pattern[i] & ~block->words[i];
	return !missing;
}

INLINE void block_add(struct flow_block *block, __u64 epoch, const __u64 pattern[FLOW_BLOCK_WORDS])
{
	__u64 kept = block->epoch == epoch ? ~0ULL : 0;

	UNROLL
	for (int i = 0; i < FLOW_BLOCK_WORDS; i++)
		WRITE_ONCE(block->words[i], (block->words[i] & kept) | pattern[i]);
	WRITE_ONCE(block->epoch, epoch);
}

INLINE struct flow_block *hierarchy_block(struct flow_visit *visit, __u64 identity, __u32 layer)
{
	__u32 first = FLOW_PARAM(visit, first_layer_blocks);

	return FLOW_AT(visit, layers,
		       flow_layer_blocks(first, layer) + hash_reduce(identity, first << layer));
}

FLOW_STEP int hierarchy_knows(struct flow_visit *visit, __u64 identity)
{
	if (!FLOW_CAN_STEP(visit))
		return false;

	const struct flow_state *state = FLOW_AT(visit, state, 0);
	__u64 pattern[FLOW_BLOCK_WORDS];

	if (!state)
		return false;

	__u64 epoch = READ_ONCE(state->epoch), top = READ_ONCE(state->top_layer);

	/* BPF has no prefetch, but a load that nothing waits for lets the cache misses overlap. */
	for (__u32 below = 0; below < FLOW_FETCHED_LAYERS && below <= top; below++) {
		const struct flow_block *block = hierarchy_block(visit, identity, top - below);

		if (block)
			(void)READ_ONCE(block->epoch);
	}
	block_pattern(identity, pattern);
	/* The larger layers hold most flows, so they come first. */
	for (__u32 below = 0; below < FLOW_MAX_LAYERS && below <= top; below++) {
		const struct flow_block *block = hierarchy_block(visit, identity, top - below);

		if (block && block_holds(block, epoch, pattern))
			return true;
	}
	return false;
}

/* Of the CPUs that would end this epoch, one does. */
INLINE bool hierarchy_turn_over(struct flow_state *state, __u64 epoch, __u64 now_ns)
{
	if (__sync_val_compare_and_swap(&state->epoch, epoch, epoch + 1) != epoch)
		return false;
	WRITE_ONCE(state->period_start_ns, now_ns);
	WRITE_ONCE(state->known_flows, 0);
	WRITE_ONCE(state->top_layer, 0);
	WRITE_ONCE(state->blind_until_ns, state->pressed_until_ns);
	return true;
}

/* The present epoch, after ending one whose period is over. */
INLINE __u64 hierarchy_epoch(const struct flow_visit *visit, struct flow_state *state)
{
	__u64 epoch = READ_ONCE(state->epoch);

	if (likely(flow_elapsed(READ_ONCE(state->period_start_ns), flow_now(visit)) <
		   FLOW_PARAM(visit, period_ns)))
		return epoch;
	hierarchy_turn_over(state, epoch, flow_now(visit));
	return epoch + 1;
}

/* A full hierarchy starts afresh: to fill it further would be to go blind. */
FLOW_STEP int hierarchy_add(struct flow_visit *visit, __u64 identity)
{
	if (!FLOW_CAN_STEP(visit))
		return 0;

	struct flow_state *state = FLOW_AT(visit, state, 0);
	__u64 pattern[FLOW_BLOCK_WORDS];

	if (!state)
		return 0;

	__u64 epoch = READ_ONCE(state->epoch), top = READ_ONCE(state->top_layer);
	struct flow_block *block = hierarchy_block(visit, identity, top);

	KEEP_BOUND(top);
	if (!block || top >= FLOW_MAX_LAYERS)
		return 0;

	__u64 limit = FLOW_PARAM(visit, layer_limits[top]);

	block_pattern(identity, pattern);
	block_add(block, epoch, pattern);
	if (flow_add(&state->known_flows, 1) + 1 < limit)
		return 0;
	if (top + 1 < FLOW_PARAM(visit, layers))
		WRITE_ONCE(state->top_layer, top + 1);
	else if (hierarchy_turn_over(state, epoch, flow_now(visit)))
		FLOW_TALLY(visit, early_turnovers, 1);
	return 0;
}
