// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * What one node has joined, as a set of fingerprints; see cluster_print(). It is cut into shards by
 * their first bits, and a shard is what travels: a join costs a 64th of the set.
 */
#pragma once

#include <glib.h>
#include <stdbool.h>
#include <stdint.h>

#define SUMMARY_SHARDS 64
#define SUMMARY_SHARD_SHIFT 26
/* Room for two million joins in all. */
#define SHARD_MAX_PRINTS 40000

/* Which of two writings is the later. Stamps compare only under the same token. */
struct edition {
	uint64_t token, stamp;
};

struct shard {
	struct edition edition;
	uint32_t count;
	uint32_t *prints; /* sorted; in this node's own summary, one for each join that has it */
};

/* All zeros is an empty one. */
struct summary {
	struct shard shards[SUMMARY_SHARDS];
};

static inline unsigned int shard_of(uint32_t print)
{
	return print >> SUMMARY_SHARD_SHIFT;
}

static inline bool edition_is_older(struct edition a, struct edition b)
{
	return a.token == b.token && a.stamp < b.stamp;
}

void summary_clear(struct summary *summary);
bool summary_has(const struct summary *summary, uint32_t print);
uint32_t summary_count(const struct summary *summary);
/* A bit for each shard that is not empty. */
uint64_t summary_shards(const struct summary *summary);

/* These return whether the set has changed, and not just a fingerprint's count. */
bool summary_add(struct summary *summary, uint32_t print);
bool summary_remove(struct summary *summary, uint32_t print);
/* Sorts `prints`, and makes them the whole summary. Returns a bit for each shard that changed. */
uint64_t summary_replace(struct summary *summary, uint32_t *prints, size_t count);

/* Whether `before` has a fingerprint that `after` lacks. */
bool shard_lost_any(const struct shard *before, const struct shard *after);

GBytes *shard_encode(const struct shard *shard, unsigned int index);
/* Silent: false for bytes that are no such shard. The caller frees `prints`. */
bool shard_decode(const uint8_t *bytes, size_t size, unsigned int index, struct shard *shard);
