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

uint32_t mcast_shape_span(const struct mcast_shape *shape)
{
	return mcast_columns(shape) * (mcast_columns(shape) + 1);
}

uint64_t mcast_tally(struct cells *tallies, enum mcast_tally kind, uint32_t row, uint32_t column,
		     int64_t amount)
{
	uint64_t key = row | (uint64_t)column << 32 | (uint64_t)kind << 48;

	return amount ? cells_add(tallies, &key, amount) : cells_get(tallies, &key);
}

/* The word reaches into the next rows, which a change writes back as they were. */
static any_u64 *word_at(const struct mcast_filter *filter, struct mcast_line *lines, uint64_t row)
{
	return (any_u64 *)((uint8_t *)lines + row * filter->shape.row_bytes);
}

void mcast_filter_prefetch(const struct mcast_filter *filter, unsigned int hashes, uint64_t hash)
{
	for (unsigned int i = 0; i < hashes; i++, hash = hash_next(hash)) {
		uint64_t row = mcast_row_of(&filter->shape, hash);

		__builtin_prefetch(word_at(filter, filter->lines, row));
		__builtin_prefetch(word_at(filter, filter->seconds, row));
	}
}

static void count_up(struct mcast_filter *filter, uint64_t row, uint64_t columns)
{
	any_u64 *first = word_at(filter, filter->lines, row);
	uint64_t again = *first & columns;

	*first |= columns;
	if (!filter->seconds)
		return;

	/* Also where no bit is set again, as a test for that would mispredict. */
	any_u64 *second = word_at(filter, filter->seconds, row);

	for_each_bit(column, *second & again)
		mcast_tally(filter->tallies, TALLY_BIT, row, column, 1);
	*second |= again;
}

static void count_down(struct mcast_filter *filter, uint64_t row, uint64_t columns)
{
	any_u64 *second = word_at(filter, filter->seconds, row);
	uint64_t shared = *second & columns;

	*word_at(filter, filter->lines, row) &= ~(columns & ~shared);
	for_each_bit(column, shared)
		if (!mcast_tally(filter->tallies, TALLY_BIT, row, column, -1))
			*second &= ~SLOT_BIT(column);
}

void mcast_filter_insert(struct mcast_filter *filter, const struct mcast_class *class,
			 uint64_t hash, uint64_t slots)
{
	for (unsigned int i = 0; i < class->hashes; i++, hash = hash_next(hash))
		count_up(filter, mcast_row_of(&filter->shape, hash), slots & ~class->satisfied[i]);
}

void mcast_filter_remove(struct mcast_filter *filter, const struct mcast_class *class,
			 uint64_t hash, uint64_t slots)
{
	for (unsigned int i = 0; i < class->hashes; i++, hash = hash_next(hash))
		count_down(filter, mcast_row_of(&filter->shape, hash),
			   slots & ~class->satisfied[i]);
}

void mcast_filter_set_folded(struct mcast_filter *filter, const struct mcast_class *class,
			     uint64_t hash, uint32_t slot, bool joins)
{
	const struct mcast_class uniform = { .hashes = class->hashes };
	uint64_t columns = mcast_columns(&filter->shape), column = slot % columns;
	uint64_t tiers_hash = mcast_tiers_hash(hash, column);
	uint64_t bit =
		(mcast_first_tier(&filter->shape, tiers_hash) + slot / columns - 1) % columns;
	typeof(mcast_filter_insert) *change = joins ? mcast_filter_insert : mcast_filter_remove;

	change(filter, &uniform, tiers_hash, SLOT_BIT(bit));
	change(filter, &uniform, mcast_columns_hash(hash), SLOT_BIT(column));
}

void mcast_filter_test_folded(const struct mcast_filter *filter, const struct mcast_class *class,
			      uint64_t hash, struct port_set *ports)
{
	const struct mcast_shape *shape = &filter->shape;

	for_each_bit(column, mcast_test(shape, filter->lines, NULL, class->hashes,
					mcast_columns_hash(hash))) {
		uint64_t tiers_hash = mcast_tiers_hash(hash, column);

		for_each_bit(bit,
			     mcast_test(shape, filter->lines, NULL, class->hashes, tiers_hash)) {
			uint64_t slot = mcast_folded_slot(shape, tiers_hash, column, bit);

			if (slot < SLOT_COUNT)
				port_set_add(ports, slot);
		}
	}
}

uint64_t mcast_filter_test(const struct mcast_filter *filter, const struct mcast_class *class,
			   uint64_t hash)
{
	return mcast_test(&filter->shape, filter->lines, class, 0, hash);
}

uint64_t mcast_filter_row(const struct mcast_filter *filter, uint32_t row)
{
	uint64_t slots = 0;

	memcpy(&slots, word_at(filter, filter->lines, row), filter->shape.row_bytes);
	return slots;
}

void mcast_filter_count_bits(const struct mcast_filter *filter, uint32_t set[BANK_SLOTS])
{
	const uint8_t *byte = (const uint8_t *)filter->lines;
	/* How often each byte of a row has each value. A loop over the bits would mispredict. */
	uint32_t seen[sizeof(uint64_t)][UINT8_MAX + 1] = {};

	for (uint32_t row = 0; row < filter->shape.bits; row++)
		for (uint32_t place = 0; place < filter->shape.row_bytes; place++)
			seen[place][*byte++]++;
	memset(set, 0, BANK_SLOTS * sizeof(*set));
	for (uint32_t slot = 0; slot < BANK_SLOTS; slot++)
		for (uint32_t value = 0; value <= UINT8_MAX; value++)
			set[slot] += value >> slot % 8 & 1 ? seen[slot / 8][value] : 0;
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
