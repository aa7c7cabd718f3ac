// SPDX-License-Identifier: GPL-2.0-or-later
#include "loader/cluster/directory/columns.h"

#include "include/cluster/filter.h"

#define FEWEST_ROWS 4096

uint32_t block_rows_for(uint32_t joins)
{
	return 1U << g_bit_storage(MAX(joins * CLUSTER_ROWS_PER_JOIN, FEWEST_ROWS) - 1);
}

void block_grow(uint64_t *block, uint32_t rows, const uint64_t *shorter)
{
	block[0] = rows;
	for (uint32_t row = 0; shorter && row < rows; row++)
		block[1 + row] = shorter[1 + row / (rows / shorter[0])];
}

#define for_each_row(row, shard, seed, rows)                                         \
	for (uint64_t print = 0, probe = 0, i = 0, (row);                            \
	     print < (shard)->count &&                                               \
	     (probe = i ? hash_next(probe) : hash_add(seed, (shard)->prints[print]), \
	     (row) = cluster_row_of(probe, rows), true);                             \
	     i = (i + 1) % CLUSTER_HASHES, print += !i)

void column_add(uint64_t *block, uint32_t number, uint64_t seed, const struct shard *shard)
{
	for_each_row(row, shard, seed, block[0]) if (!(block[row] & node_bit(number)))
		WRITE_ONCE(block[row], block[row] | node_bit(number));
}

void column_rewrite(uint64_t *block, uint32_t number, uint64_t seed, const struct summary *summary)
{
	g_autofree uint64_t *wanted = g_new0(uint64_t, block[0] / 64 + 1);

	for (int index = 0; index < SUMMARY_SHARDS; index++)
		for_each_row(row, &summary->shards[index], seed, block[0]) wanted[row / 64] |=
			1ULL << row % 64;
	for (uint64_t row = 1; row <= block[0]; row++)
		if ((wanted[row / 64] >> row % 64 ^ block[row] >> number % 64) & 1)
			WRITE_ONCE(block[row], block[row] ^ node_bit(number));
}
