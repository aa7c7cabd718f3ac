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

INLINE __u64 mcast_lookup(const struct mcast_group *group)
{
	return mcast_lookup_hash(group, mcast_hash(mcast_fixed.seed, group));
}

/* The bits under one of the keys of folded slots. */
GLOBAL int mcast_test_folded(__u64 hash, __u64 hashes, __u64 *bits)
{
	if (!engine_enabled(ENGINE_MCAST) || !bits)
		return 0;

	const struct mcast_shape shape = mcast_fixed_shape();
	const struct mcast_line *lines = array_at(&mcast_filter, 0);

	if (lines)
		*bits = mcast_test(&shape, lines, NULL,
				   mcast_fixed.uniform_hashes ?: hashes % (2 * MCAST_MAX_HASHES),
				   hash);
	return 0;
}

GLOBAL int mcast_add_folded(__u64 tiers_hash, __u64 column, __u64 bit, struct port_set *ports)
{
	if (!engine_enabled(ENGINE_MCAST) || !ports)
		return 0;

	const struct mcast_shape shape = mcast_fixed_shape();
	__u64 slot = mcast_folded_slot(&shape, tiers_hash, column, bit), bank = slot / BANK_SLOTS;

	KEEP_BOUND(bank);
	if (bank < BANK_COUNT)
		ports->banks[bank] |= SLOT_BIT(slot);
	return 0;
}

GLOBAL int mcast_match_column(__u64 hash, __u64 hashes, __u64 column, struct port_set *ports)
{
	__u64 tiers_hash = mcast_tiers_hash(hash, column), tiers = 0;

	mcast_test_folded(tiers_hash, hashes, &tiers);
	for (__u64 i = 0; i < BANK_SLOTS && tiers; i++, tiers &= tiers - 1)
		mcast_add_folded(tiers_hash, column, lowest_slot(tiers), ports);
	return 0;
}

GLOBAL int mcast_match_folded(const struct mcast_group *group, __u64 hash, struct port_set *ports)
{
	if (!engine_enabled(ENGINE_MCAST) || !group)
		return 0;

	const struct mcast_class *class = mcast_class_of(group);
	__u64 hashes = class ? class->hashes : 0, columns = 0;

	mcast_test_folded(mcast_columns_hash(hash), hashes, &columns);
	for (__u64 i = 0; i < BANK_SLOTS && columns; i++, columns &= columns - 1)
		mcast_match_column(hash, hashes, lowest_slot(columns), ports);
	return 0;
}

/* Takes out the ports that exclude the source, and adds those that have joined it. */
GLOBAL int mcast_match_source(const struct mcast_channel *channel, __u64 hash,
			      struct port_set *ports)
{
	if (!engine_enabled(ENGINE_MCAST) || !channel || !ports)
		return 0;

	/* Linux 6.1 takes no argument of a global function for a key. */
	const struct mcast_channel key = *channel;
	const struct port_set *excluded = bpf_map_lookup_elem(&mcast_excluded, &key);

	if (excluded)
		for_each_bank(bank)
			ports->banks[bank] &= ~excluded->banks[bank];
	ports->banks[0] |= mcast_lookup_hash(&channel->group, hash);
	return 0;
}

/* Adds to `ports` those whose filters hold the group, from any source or from this one. */
GLOBAL int mcast_match(const struct mcast_channel *channel, struct port_set *ports)
{
	if (!engine_enabled(ENGINE_MCAST) || !channel || !ports)
		return 0;

	const struct mcast_marks *marks = array_at(&mcast_marks, 0);
	__u64 hash = mcast_hash(mcast_fixed.seed, &channel->group);

	ports->banks[0] |= mcast_lookup_hash(&channel->group, hash);
	if (!marks)
		return 0;
	if (unlikely(marks->folded))
		mcast_match_folded(&channel->group, hash, ports);
	if (likely(!mcast_has_sources(marks, hash)))
		return 0;
	hash = mcast_source_hash(hash, &channel->source);
	mcast_match_source(channel, hash, ports);
	if (marks->folded)
		mcast_match_folded(&channel->group, hash, ports);
	return 0;
}
