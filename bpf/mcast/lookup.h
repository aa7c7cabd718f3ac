// SPDX-License-Identifier: GPL-2.0-or-later
/* The port decision: from a group to the ports whose filters hold it. */
#pragma once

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

INLINE __u64 mcast_lookup(const struct mcast_group *group)
{
	const struct mcast_shape shape = { mcast_fixed.shape.bits, mcast_fixed.shape.row_bytes };
	const struct mcast_line *lines = array_at(&mcast_filter, 0);
	__u64 hash = mcast_hash(mcast_fixed.seed, group);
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
