// SPDX-License-Identifier: GPL-2.0-or-later
#include "loader/mcast/filter/filter.h"

#include <string.h>

struct mcast_shape mcast_shape_for(uint32_t bits, uint64_t slots)
{
	return (struct mcast_shape){ bits, (63 - __builtin_clzll(slots | 1)) / 8 + 1 };
}

size_t mcast_shape_lines(const struct mcast_shape *shape)
{
	return ((shape->bits - 1) * shape->row_bytes + sizeof(uint64_t) - 1) / MCAST_LINE_BYTES + 1;
}

size_t mcast_shape_counts(const struct mcast_shape *shape)
{
	return shape->bits * shape->row_bytes * 8;
}

static uint8_t *byte_at(const struct mcast_filter *filter, uint64_t row, unsigned int slot)
{
	return (uint8_t *)filter->lines + row * filter->shape.row_bytes + slot / 8;
}

static uint8_t *count_at(const struct mcast_filter *filter, uint64_t row, unsigned int slot)
{
	return &filter->counts[row * filter->shape.row_bytes * 8 + slot];
}

void mcast_filter_prefetch(const struct mcast_filter *filter, unsigned int hashes, uint64_t hash)
{
	for (unsigned int i = 0; i < hashes; i++, hash = hash_next(hash)) {
		uint64_t row = mcast_row_of(&filter->shape, hash);

		__builtin_prefetch(byte_at(filter, row, 0));
		__builtin_prefetch(count_at(filter, row, 0));
		__builtin_prefetch(count_at(filter, row, 8 * filter->shape.row_bytes - 1));
	}
}

void mcast_filter_insert(struct mcast_filter *filter, const struct mcast_class *class,
			 uint64_t hash, uint64_t slots)
{
	for (unsigned int i = 0; i < class->hashes; i++, hash = hash_next(hash)) {
		uint64_t row = mcast_row_of(&filter->shape, hash),
			 set = slots & ~class->satisfied[i];

		/* This only adds bits, so a reader that sees half of the write misses nothing. */
		*(any_u64 *)byte_at(filter, row, 0) |= set;
		for_each_slot(slot, filter->counts ? set : 0)
			*count_at(filter, row, slot) += *count_at(filter, row, slot) < UINT8_MAX;
	}
}

unsigned int mcast_filter_remove(struct mcast_filter *filter, const struct mcast_class *class,
				 uint64_t hash, uint64_t slots)
{
	unsigned int saturated = 0;

	for (unsigned int i = 0; i < class->hashes; i++, hash = hash_next(hash)) {
		uint64_t row = mcast_row_of(&filter->shape, hash);

		for_each_slot(slot, slots & ~class->satisfied[i]) {
			uint8_t *count = count_at(filter, row, slot);

			if (*count == UINT8_MAX)
				saturated++;
			else if (--*count == 0)
				*byte_at(filter, row, slot) &= ~(1 << slot % 8);
		}
	}
	return saturated;
}

uint64_t mcast_filter_test(const struct mcast_filter *filter, const struct mcast_class *class,
			   uint64_t hash)
{
	return mcast_test(&filter->shape, filter->lines, class, 0, hash);
}

uint64_t mcast_filter_row(const struct mcast_filter *filter, uint32_t row)
{
	uint64_t slots = 0;

	memcpy(&slots, byte_at(filter, row, 0), filter->shape.row_bytes);
	return slots;
}

void mcast_filter_count_bits(const struct mcast_filter *filter, uint32_t set[SLOT_MAX])
{
	memset(set, 0, SLOT_MAX * sizeof(*set));
	for (uint32_t row = 0; row < filter->shape.bits; row++)
		for_each_slot(slot, mcast_filter_row(filter, row))
			set[slot]++;
}

bool mcast_bucket_claim(struct mcast_bucket *buckets, uint32_t count, uint64_t hash)
{
	struct mcast_bucket *bucket = mcast_bucket_of(buckets, count, hash);

	for (int way = 0; way < MCAST_BUCKET_WAYS; way++) {
		if (!bucket->ways[way].hash || bucket->ways[way].hash == hash) {
			bucket->ways[way].hash = hash;
			return true;
		}
	}
	return false;
}
