// SPDX-License-Identifier: GPL-2.0-or-later
/* Writing the nodes' filters, in blocks as include/cluster/filter.h reads them. */
#pragma once

#include "loader/cluster/directory/summary.h"

/* The rows that a block needs for a node with this many joins: a power of two. */
uint32_t block_rows_for(uint32_t joins);
/* Fills a block of `rows` rows from a shorter one, or NULL. It holds all that that one held. */
void block_grow(uint64_t *block, uint32_t rows, const uint64_t *shorter);

void column_add(uint64_t *block, uint32_t number, uint64_t seed, const struct shard *shard);
/* Makes it hold this summary and no more. A bit that the summary needs is never off on the way. */
void column_rewrite(uint64_t *block, uint32_t number, uint64_t seed, const struct summary *summary);
