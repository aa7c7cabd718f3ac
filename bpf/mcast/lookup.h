// SPDX-License-Identifier: GPL-2.0-or-later
/* The port decision: from a group to the ports whose filters hold it. */
#pragma once

#include "bpf/core/context.h"
#include "maps/mcast.h"

INLINE const struct mcast_class *mcast_class_of(const struct mcast_group *group)
{
	const __u32 *class = NULL;

	if (mcast_fixed.has_prefixes) {
		struct mcast_prefix_key key = { .length = 128 };

		__builtin_memcpy(key.address, &group->address, sizeof(key.address));
		class = bpf_map_lookup_elem(&mcast_prefixes, &key);
	}
	return array_at(&mcast_classes, class ? *class : 0);
}

/* Over the banks that may have a port. To the verifier, a small switch has no loop here. */
#define for_each_bank(bank) \
	for (__u64 bank = 0; (bank) < (mcast_fixed.wide ? BANK_COUNT : 1); (bank)++)

INLINE struct mcast_shape mcast_fixed_shape(void)
{
	return (struct mcast_shape){ mcast_fixed.shape.bits, mcast_fixed.shape.row_bytes };
}

/* The ports that have a column of their own. `hash` is the group's, or one of its sources'. */
INLINE __u64 mcast_lookup_hash(const struct mcast_group *group, __u64 hash)
{
	const struct mcast_shape shape = mcast_fixed_shape();
	const struct mcast_line *lines = array_at(&mcast_filter, 0);
	const struct mcast_correction *correction =
		mcast_correction_of(&mcast_correct, mcast_fixed.correction_buckets, hash);

	if (correction)
		return correction->ports;
	if (!lines)
		return ~0ULL;
	if (mcast_fixed.uniform_hashes)
		return mcast_test(&shape, lines, NULL, mcast_fixed.uniform_hashes, hash);

	const struct mcast_class *class = mcast_class_of(group);

	return class ? mcast_test(&shape, lines, class, 0, hash) : ~0ULL;
}

/*
 * The functions below run beneath a set of ports on the stack, and so call no deeper than two.
 * Each adds to `ports`: those that take the group from any source, or `by_source` from this one.
 */

INLINE __u64 mcast_hash_of(const struct mcast_channel *channel, bool by_source)
{
	__u64 hash = mcast_hash(mcast_fixed.seed, &channel->group);

	return by_source ? mcast_source_hash(hash, &channel->source) : hash;
}

/* The bits under one of the keys of folded slots. */
INLINE __u64 mcast_test_folded(__u64 hash, __u64 hashes)
{
	const struct mcast_shape shape = mcast_fixed_shape();
	const struct mcast_line *lines = array_at(&mcast_filter, 0);

	if (!lines)
		return 0;
	if (mcast_fixed.uniform_hashes)
		return mcast_test(&shape, lines, NULL, mcast_fixed.uniform_hashes, hash);
	return mcast_test(&shape, lines, NULL, hashes % (2 * MCAST_MAX_HASHES), hash);
}

GLOBAL int mcast_match_tiers(__u64 hash, __u64 hashes, __u64 column, struct port_set *ports)
{
	if (!engine_enabled(ENGINE_MCAST) || !ports)
		return 0;

	const struct mcast_shape shape = mcast_fixed_shape();
	__u64 tiers_hash = mcast_tiers_hash(hash, column),
	      tiers = mcast_test_folded(tiers_hash, hashes);

	for (__u64 i = 0; i < mcast_columns(&shape) && tiers; i++, tiers &= tiers - 1) {
		__u64 slot = mcast_folded_slot(&shape, tiers_hash, column, lowest_slot(tiers));
		__u64 bit = slot < SLOT_COUNT ? SLOT_BIT(slot) : 0;

		KEEP_BOUND(slot);
		ports->banks[SLOT_BANK(slot)] |= bit;
	}
	return 0;
}

GLOBAL int mcast_match_folded(const struct mcast_channel *channel, __u32 by_source,
			      struct port_set *ports)
{
	if (!engine_enabled(ENGINE_MCAST) || !channel)
		return 0;

	const struct mcast_class *class = mcast_class_of(&channel->group);
	__u64 hashes = class ? class->hashes : 0, hash = mcast_hash_of(channel, by_source);
	__u64 columns = mcast_test_folded(mcast_columns_hash(hash), hashes);

	for (__u64 i = 0; i < BANK_SLOTS && columns; i++, columns &= columns - 1)
		mcast_match_tiers(hash, hashes, lowest_slot(columns), ports);
	return 0;
}

enum {
	MATCH_FOLDED = 1,
	MATCH_SOURCES = 2
};

/* Returns which further lookups the group needs. */
GLOBAL int mcast_match_columns(const struct mcast_channel *channel, __u32 by_source,
			       struct port_set *ports)
{
	if (!engine_enabled(ENGINE_MCAST) || !channel || !ports)
		return 0;

	__u64 hash = mcast_hash_of(channel, by_source);

	ports->banks[0] |= mcast_lookup_hash(&channel->group, hash);

	const struct mcast_marks *marks = array_at(&mcast_marks, 0);

	if (!marks)
		return 0;
	return (marks->folded ? MATCH_FOLDED : 0) |
	       (mcast_has_sources(marks, hash) ? MATCH_SOURCES : 0);
}

GLOBAL int mcast_exclude(const struct mcast_channel *channel, struct port_set *ports)
{
	if (!engine_enabled(ENGINE_MCAST) || !channel || !ports)
		return 0;

	/* Linux 6.1 takes no argument of a global function for a key. */
	const struct mcast_channel key = *channel;
	const struct port_set *excluded = bpf_map_lookup_elem(&mcast_excluded, &key);

	if (excluded)
		for_each_bank(bank)
			ports->banks[bank] &= ~excluded->banks[bank];
	return 0;
}

/* Adds to `ports` those that the filters give for a frame of this group and source. */
INLINE void mcast_match(const struct mcast_channel *channel, struct port_set *ports)
{
	int more = mcast_match_columns(channel, false, ports);

	if (unlikely(more & MATCH_FOLDED))
		mcast_match_folded(channel, false, ports);
	if (likely(!(more & MATCH_SOURCES)))
		return;
	mcast_exclude(channel, ports);
	if (mcast_match_columns(channel, true, ports) & MATCH_FOLDED)
		mcast_match_folded(channel, true, ports);
}
