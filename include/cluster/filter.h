// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * Which nodes want a frame: a Bloom filter for each, bit-sliced as the switch's are.
 *
 * A join is known across the cluster by a 32-bit fingerprint, which is the same on every node. Each
 * node keys its own filters over the fingerprints. Every 64 nodes share a block of rows, as long as
 * the busiest of them needs; a block's word 0 holds the number of rows that follow.
 */
#pragma once

#include "include/cluster/nodes.h"
#include "include/core/address.h"
#include "include/core/hash.h"

/* At its fullest, a filter then holds 0.06% of the fingerprints that were never put in. */
#define CLUSTER_HASHES 8
#define CLUSTER_ROWS_PER_JOIN 16

/* Part of the protocol: never change it. */
#define CLUSTER_PRINT_SEED 0x626c6f6f6d706c61ULL

INLINE __u64 cluster_hash_address(__u64 hash, const union ip_address *address)
{
	return hash_add(hash_add(hash, address->halves[0]), address->halves[1]);
}

INLINE __u64 cluster_hash_group(__u32 vni, const union ip_address *group)
{
	return cluster_hash_address(hash_add(CLUSTER_PRINT_SEED, vni), group);
}

/* `source` is NULL for a join of every source. */
INLINE __u32 cluster_print(__u32 vni, const union ip_address *group, const union ip_address *source)
{
	__u64 hash = cluster_hash_group(vni, group);

	return (source ? cluster_hash_address(hash, source) : hash) >> 32;
}

/* By the probe's high bits, so that a block grows by writing each row twice. */
INLINE __u32 cluster_row_of(__u64 probe, __u32 rows)
{
	return 1 + hash_reduce(probe, rows);
}

#ifdef __bpf__
#define CLUSTER_WORD(block, index) ((const __u64 *)array_at(block, index))
#else
#define CLUSTER_WORD(block, index) ((const __u64 *)(block) + (index))
#endif

/* Those of `nodes`, a block's part of a set, whose filters hold the fingerprint. */
INLINE __u64 cluster_test(void *block, __u64 nodes, __u64 seed, __u32 print)
{
	const __u64 *rows = CLUSTER_WORD(block, 0);
	__u64 probe = hash_add(seed, print);

	for (int i = 0; rows && nodes && i < CLUSTER_HASHES; i++, probe = hash_next(probe)) {
		const __u64 *row = CLUSTER_WORD(block, cluster_row_of(probe, *rows));

		nodes &= row ? *row : 0;
	}
	return nodes;
}
