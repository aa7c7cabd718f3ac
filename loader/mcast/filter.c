// SPDX-License-Identifier: GPL-2.0-or-later
#include "loader/mcast/filter.h"

#include <string.h>

struct mcast_shape mcast_shape_for(uint32_t bits, uint64_t slots)
{
	uint32_t row_bytes = (63 - __builtin_clzll(slots | 1)) / 8 + 1;
	uint32_t rows_per_line = MCAST_LINE_BYTES / row_bytes;

	return (struct mcast_shape){ bits, row_bytes, rows_per_line,
				     UINT32_MAX / rows_per_line + 1 };
}

size_t mcast_shape_lines(const struct mcast_shape *shape)
{
	return (shape->bits + shape->rows_per_line - 1) / shape->rows_per_line;
}

size_t mcast_shape_counts(const struct mcast_shape *shape)
{
	return (size_t)shape->bits * shape->row_bytes * 8;
}

static uint8_t *byte_at(const struct mcast_filter *filter, struct mcast_place place,
			unsigned int slot)
{
	return &filter->lines[place.line].rows[place.offset + slot / 8];
}

static uint8_t *count_at(const struct mcast_filter *filter, struct mcast_place place,
			 unsigned int slot)
{
	return &filter->counts[(size_t)place.row * filter->shape.row_bytes * 8 + slot];
}

void mcast_filter_prefetch(const struct mcast_filter *filter, unsigned int hashes, uint64_t hash)
{
	for (unsigned int i = 0; i < hashes; i++, hash = hash_next(hash)) {
		struct mcast_place place = mcast_place_of(&filter->shape, hash);

		__builtin_prefetch(byte_at(filter, place, 0));
		__builtin_prefetch(count_at(filter, place, 0));
		__builtin_prefetch(count_at(filter, place, 8 * filter->shape.row_bytes - 1));
	}
}

void mcast_filter_insert(struct mcast_filter *filter, const struct mcast_class *class,
			 uint64_t hash, uint64_t slots)
{
	for (unsigned int i = 0; i < class->hashes; i++, hash = hash_next(hash)) {
		struct mcast_place place = mcast_place_of(&filter->shape, hash);

		for_each_slot(slot, slots & ~class->satisfied[i]) {
			*byte_at(filter, place, slot) |= 1 << slot % 8;
			if (filter->counts && *count_at(filter, place, slot) < UINT8_MAX)
				++*count_at(filter, place, slot);
		}
	}
}

unsigned int mcast_filter_remove(struct mcast_filter *filter, const struct mcast_class *class,
				 uint64_t hash, uint64_t slots)
{
	unsigned int saturated = 0;

	for (unsigned int i = 0; i < class->hashes; i++, hash = hash_next(hash)) {
		struct mcast_place place = mcast_place_of(&filter->shape, hash);

		for_each_slot(slot, slots & ~class->satisfied[i]) {
			uint8_t *count = count_at(filter, place, slot);

			if (*count == UINT8_MAX)
				saturated++;
			else if (--*count == 0)
				*byte_at(filter, place, slot) &= ~(1 << slot % 8);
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
	const struct mcast_shape *shape = &filter->shape;
	const struct mcast_line *line = &filter->lines[row / shape->rows_per_line];
	uint64_t slots = 0;

	memcpy(&slots, line->rows + row % shape->rows_per_line * shape->row_bytes,
	       shape->row_bytes);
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
