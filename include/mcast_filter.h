// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * A multi-class Bloom filter for each port, bit-sliced: row i holds bit i of every port's filter,
 * so the AND of a group's k rows answers for all ports at once.
 */
#pragma once

#include "include/hash.h"
#include "include/packet.h"
#include "include/port.h"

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

/* Rows are packed into cache lines, and none straddles two: the cost of a lookup is its misses. */
#define MCAST_LINE_BYTES 64

struct mcast_line {
	__u8 rows[MCAST_LINE_BYTES];
};

struct mcast_shape {
	__u32 bits;	 /* of each port's filter, and so the number of rows */
	__u32 row_bytes; /* 1 to 8 */
	__u32 rows_per_line;
	__u32 line_reciprocal; /* 2^32 / rows_per_line, rounded up: it divides exactly below 2^26 */
};

/* A class gives each port its own k. */
struct mcast_class {
	__u64 satisfied[MCAST_MAX_HASHES]; /* [i]: the ports whose k is i or less */
	__u32 hashes;			   /* the largest k */
	__u32 unused;
};
ASSERT_SIZE(struct mcast_class, 136);

/* A busy or a dense group's true ports, held here in place of the filters. */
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

struct mcast_place {
	__u32 row;
	__u32 line;
	__u32 offset; /* in bytes, within the line */
};

/* Where one probe falls. The first probe is the group's hash, and hash_next() gives the others. */
INLINE struct mcast_place mcast_place_of(const struct mcast_shape *shape, __u64 probe)
{
	__u32 row = hash_reduce(probe, shape->bits);
	__u32 line = ((__u64)row * shape->line_reciprocal) >> 32;

	return (struct mcast_place){ row, line,
				     (row - line * shape->rows_per_line) * shape->row_bytes };
}

/* Bits past the row's width hold its neighbour. What cannot be read says yes, and so loses nothing.
 */
INLINE __u64 mcast_read_row(const struct mcast_shape *shape, void *lines, __u64 probe)
{
	struct mcast_place place = mcast_place_of(shape, probe);
	const struct mcast_line *line = TABLE_AT(struct mcast_line, lines, place.line);
	__u64 offset = place.offset;

	KEEP_BOUND(offset);
	if (!line)
		return ~0ULL;
	if (shape->row_bytes > 4)
		return offset <= MCAST_LINE_BYTES - 8 ? *(const any_u64 *)(line->rows + offset)
						      : ~0ULL;
	if (shape->row_bytes > 2)
		return offset <= MCAST_LINE_BYTES - 4 ? *(const any_u32 *)(line->rows + offset)
						      : ~0ULL;
	if (shape->row_bytes > 1)
		return offset <= MCAST_LINE_BYTES - 2 ? *(const any_u16 *)(line->rows + offset)
						      : ~0ULL;
	return line->rows[offset % MCAST_LINE_BYTES];
}

/*
 * The ports whose filters hold the group. There is no early exit, so that the rows' cache misses
 * overlap. `class` is NULL when every port uses `hashes` hashes.
 */
INLINE __u64 mcast_test(const struct mcast_shape *shape, void *lines,
			const struct mcast_class *class, __u32 hashes, __u64 hash)
{
	__u64 ports = ~0ULL >> (64 - 8 * shape->row_bytes);

	if (class)
		hashes = class->hashes;
	for (__u32 i = 0; i < MCAST_MAX_HASHES && i < hashes; i++, hash = hash_next(hash))
		ports &= mcast_read_row(shape, lines, hash) | (class ? class->satisfied[i] : 0);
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
