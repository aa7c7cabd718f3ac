// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * A multi-class Bloom filter for each port, bit-sliced: row i holds bit i of every port's filter,
 * so the AND of a group's k rows answers for all ports at once.
 *
 * A row has a column for each of the first 64 slots at most. Slots past the last column are folded
 * into the same rows, in tiers as wide as a row, under two other keys: one finds the columns in
 * which a group has folded members, and one for each such column finds their tiers. So the cost
 * follows a group's members, and a port can come without a change to the rows.
 */
#pragma once

#include "include/core/hash.h"
#include "include/core/port.h"
#include "include/packet/packet.h"

#define MCAST_MAX_HASHES 16
#define MCAST_MAX_CLASSES 64
#define MCAST_MAX_BITS (1U << 25)

_Static_assert(__BYTE_ORDER__ == __ORDER_LITTLE_ENDIAN__, "rows are read as little-endian words");

struct mcast_group {
	union ip_address address;
	__u16 vlan; /* 0 for untagged frames */
	__u16 unused[3];
};
ASSERT_SIZE(struct mcast_group, 24);

/* A group as one source sends it, or as any does. */
struct mcast_channel {
	struct mcast_group group;
	union ip_address source; /* zeros for any */
};
ASSERT_SIZE(struct mcast_channel, 40);

/* Rows lie end to end, in whole cache lines with room to read the last row as a full word. */
#define MCAST_LINE_BYTES 64

struct mcast_line {
	__u8 rows[MCAST_LINE_BYTES];
};

struct mcast_shape {
	__u64 bits;	 /* of each port's filter, and so the number of rows */
	__u64 row_bytes; /* 1 to 8 */
};

/* A class gives each port its own k. */
struct mcast_class {
	__u64 satisfied[MCAST_MAX_HASHES]; /* [i]: the ports whose k is i or less */
	__u32 hashes;			   /* the largest k */
	__u32 unused;
};
ASSERT_SIZE(struct mcast_class, 136);

/* A busy or a dense group's true ports, but for folded ones, held here in place of the filters. */
#define MCAST_BUCKET_WAYS 4

struct mcast_bucket {
	struct mcast_correction {
		__u64 hash; /* of the group; no two IPv4 groups share one */
		__u64 ports;
	} ways[MCAST_BUCKET_WAYS];
};
ASSERT_SIZE(struct mcast_bucket, 64);

/* `table` is an array map in the data path, and a plain array in the loader. */
#ifdef __bpf__
#define TABLE_AT(type, table, index) ((type *)array_at(table, index))
#else
#define TABLE_AT(type, table, index) ((type *)(table) + (index))
#endif

INLINE __u64 mcast_hash(__u64 seed, const struct mcast_group *group)
{
	__u64 vlan = (__u64)group->vlan << 32;

	if (address_is_ipv4(&group->address))
		return hash_add(seed, vlan | group->address.words[3]);
	return hash_add(hash_add(hash_add(~seed, vlan), group->address.halves[0]),
			group->address.halves[1]);
}

INLINE bool mcast_is_source(const union ip_address *source)
{
	return source->halves[0] | source->halves[1];
}

INLINE __u64 mcast_source_hash(__u64 group_hash, const union ip_address *source)
{
	return hash_add(hash_add(group_hash, source->halves[0]), source->halves[1]);
}

INLINE __u64 mcast_channel_hash(__u64 seed, const struct mcast_channel *channel)
{
	__u64 hash = mcast_hash(seed, &channel->group);

	return mcast_is_source(&channel->source) ? mcast_source_hash(hash, &channel->source) : hash;
}

INLINE __u64 mcast_columns(const struct mcast_shape *shape)
{
	return 8 * shape->row_bytes;
}

/* The key under which a group's folded members mark their columns. */
INLINE __u64 mcast_columns_hash(__u64 hash)
{
	return hash_mix(~hash);
}

/* The key under which those of one column mark their tiers. */
INLINE __u64 mcast_tiers_hash(__u64 hash, __u64 column)
{
	return hash_add(hash, column + 1);
}

/* The bit that stands for the first tier under that key. It turns, so that columns fill evenly. */
INLINE __u64 mcast_first_tier(const struct mcast_shape *shape, __u64 tiers_hash)
{
	return hash_reduce(tiers_hash << 32, mcast_columns(shape));
}

/* The slot that a bit under that key stands for. It may lie past the last. */
INLINE __u64 mcast_folded_slot(const struct mcast_shape *shape, __u64 tiers_hash, __u64 column,
			       __u64 bit)
{
	__u64 columns = mcast_columns(shape);
	__u64 tier = (bit + columns - mcast_first_tier(shape, tiers_hash)) % columns;

	return (tier + 1) * columns + column;
}

/* Where one probe falls. The first probe is the group's hash, and hash_next() gives the others. */
INLINE __u64 mcast_row_of(const struct mcast_shape *shape, __u64 probe)
{
	return ((probe >> 32) * shape->bits) >> 32;
}

/*
 * The ports whose filters hold the group. `class` is NULL when every port uses `hashes` hashes.
 *
 * The cost is cache misses, so the loop is kept short and has no early exit: the CPU then waits for
 * all rows at once. It needs no bounds check either, as the verifier knows the shape's constants.
 */
INLINE __u64 mcast_test(const struct mcast_shape *shape, const struct mcast_line *lines,
			const struct mcast_class *class, __u32 hashes, __u64 hash)
{
	/* A word that is read holds the next rows too. */
	__u64 ports = ~0ULL >> (64 - 8 * shape->row_bytes);

	/* A bound by comparison is lost on Linux 6.1 if clang has spilled the count before it. */
	if (class)
		hashes = class->hashes % (2 * MCAST_MAX_HASHES);
	for (__u32 i = 0; i < hashes; i++, hash = hash_next(hash)) {
		const __u8 *row =
			(const __u8 *)lines + mcast_row_of(shape, hash) * shape->row_bytes;

		ports &= *(const any_u64 *)row |
			 (class ? class->satisfied[i % MCAST_MAX_HASHES] : 0);
	}
	return ports;
}

/* By the hash's low half, since the high half chose the group's first row. */
INLINE struct mcast_bucket *mcast_bucket_of(void *buckets, __u32 count, __u64 hash)
{
	return TABLE_AT(struct mcast_bucket, buckets, hash_reduce(hash << 32, count));
}

INLINE struct mcast_correction *mcast_correction_of(void *buckets, __u32 count, __u64 hash)
{
	struct mcast_bucket *bucket = count ? mcast_bucket_of(buckets, count, hash) : NULL;

	for (int way = 0; bucket && way < MCAST_BUCKET_WAYS; way++)
		if (bucket->ways[way].hash == hash)
			return &bucket->ways[way];
	return NULL;
}

/* What spares a frame the lookups that its group does not need. */
#define MCAST_MARKS 65536

struct mcast_marks {
	__u32 folded;			/* memberships of folded slots */
	__u32 sourced;			/* memberships and exclusions that name a source */
	__u64 groups[MCAST_MARKS / 64]; /* a bit for the groups that have the latter */
};
ASSERT_SIZE(struct mcast_marks, 8200);

INLINE __u32 mcast_mark_of(__u64 group_hash)
{
	return group_hash % MCAST_MARKS;
}

INLINE bool mcast_has_sources(const struct mcast_marks *marks, __u64 group_hash)
{
	__u32 mark = mcast_mark_of(group_hash);

	return marks->sourced && marks->groups[mark / 64] >> mark % 64 & 1;
}
