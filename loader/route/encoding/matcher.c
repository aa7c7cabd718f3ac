// SPDX-License-Identifier: GPL-2.0-or-later
#include "loader/route/encoding/matcher.h"

#include <string.h>

/* Links are hashed this many at a time, in loops that the compiler turns into vector code. */
#define LANES 16

#ifdef __x86_64__
#define VECTORISED __attribute__((target_clones("avx2", "default")))
#else
#define VECTORISED
#endif

/* Each link's probe keys; for optihash, its badge and that of the link before. */
struct block {
	uint32_t keys[ROUTE_MAX_PROBES][LANES];
	uint32_t used; /* a bit for each lane that holds a link of its own */
};

/* Spare lanes repeat the last link, which does no harm to a filter. */
static struct blocks blocks_of(const GArray *hops, enum route_encoding encoding)
{
	struct blocks blocks = { .count = (hops->len + LANES - 1) / LANES };

	blocks.at = g_new0(struct block, blocks.count);
	for (uint32_t i = 0; i < blocks.count * LANES; i++) {
		const struct hop *hop = &g_array_index(hops, struct hop, MIN(i, hops->len - 1));
		struct block *block = &blocks.at[i / LANES];
		__u64 state = hop->link.id;

		block->used |= (i < hops->len) << i % LANES;
		for (int probe = 0; probe < ROUTE_MAX_PROBES; probe++)
			block->keys[probe][i % LANES] = route_next_key(&state);
		if (encoding == ROUTE_OPTIHASH) {
			block->keys[0][i % LANES] = hop->link.badge;
			block->keys[1][i % LANES] = hop->arrival;
		}
	}
	return blocks;
}

INLINE void optihash_bits(const struct block *block, struct route_code code, uint32_t range,
			  uint32_t *restrict bits)
{
	for (int lane = 0; lane < LANES; lane++)
		bits[lane] = optihash_bit(block->keys[0][lane], block->keys[1][lane], code.alpha,
					  code.beta, range);
}

/* Optihash's range is spelt out, as only a division by a constant can be vectorised. */
INLINE void probe_bits(const struct block *block, struct route_code code, uint32_t probe,
		       uint32_t *restrict bits)
{
	if (code.salt)
		for (int lane = 0; lane < LANES; lane++)
			bits[lane] = salted_bit(block->keys[probe][lane], code.salt, code.range);
	else if (code.range == optihash_range(256))
		optihash_bits(block, code, optihash_range(256), bits);
	else if (code.range == optihash_range(512))
		optihash_bits(block, code, optihash_range(512), bits);
	else
		optihash_bits(block, code, optihash_range(1024), bits);
}

/* The filter here has a byte for each bit, so that an insert is a store with no load. */
INLINE void insert_block(uint8_t *filter, const struct block *block, struct route_code code)
{
	uint32_t bits[LANES];

	for (uint32_t probe = 0; probe < code.probes; probe++) {
		probe_bits(block, code, probe, bits);
#pragma GCC unroll 16
		for (int lane = 0; lane < LANES; lane++)
			filter[bits[lane]] = 1;
	}
}

INLINE uint32_t test_block(const uint8_t *filter, const struct block *block, struct route_code code)
{
	uint32_t bits[LANES], matching = block->used;

	for (uint32_t probe = 0; probe < code.probes; probe++) {
		uint32_t found = 0;

		probe_bits(block, code, probe, bits);
#pragma GCC unroll 16
		for (int lane = LANES - 1; lane >= 0; lane--)
			found = 2 * found + filter[bits[lane]];
		matching &= found;
	}
	return __builtin_popcount(matching);
}

/* Stops counting once it is past the bound. */
VECTORISED static uint32_t count_matches(struct blocks members, struct blocks others,
					 const struct route_code *chosen, uint32_t bound)
{
	struct route_code code = *chosen;
	uint8_t filter[ROUTE_MAX_BITS];
	uint32_t matches = 0;

	for (uint32_t at = 0; at < code.range; at += 64)
		memset(filter + at, 0, 64);
	for (uint32_t i = 0; i < members.count; i++)
		insert_block(filter, &members.at[i], code);
	for (uint32_t i = 0; i < others.count && matches <= bound; i++)
		matches += test_block(filter, &others.at[i], code);
	return matches;
}

static struct probe_keys *keys_of(const GArray *hops)
{
	struct probe_keys *links = g_new(struct probe_keys, hops->len);

	for (guint i = 0; i < hops->len; i++) {
		__u64 state = g_array_index(hops, struct hop, i).link.id;

		for (int probe = 0; probe < ROUTE_MAX_PROBES; probe++)
			links[i].keys[probe] = route_next_key(&state);
	}
	return links;
}

struct matcher matcher_for(enum route_encoding encoding, uint32_t bits, const GArray *members,
			   const GArray *others)
{
	bool usual = encoding == ROUTE_SEEDED && bits == ROUTE_MIN_BITS;
	struct matcher matcher = { .encoding = encoding,
				   .bits = bits,
				   .sift = usual ? sieve_at(0) : NULL };

	if (matcher.sift) {
		matcher.sieve = (struct sieve){ keys_of(members), keys_of(others), members->len,
						others->len };
	} else {
		matcher.members = blocks_of(members, encoding);
		matcher.others = blocks_of(others, encoding);
	}
	return matcher;
}

void matcher_clear(struct matcher *matcher)
{
	g_free((void *)matcher->sieve.members);
	g_free((void *)matcher->sieve.others);
	g_free(matcher->members.at);
	g_free(matcher->others.at);
}

uint32_t matcher_count(const struct matcher *matcher, uint32_t first, uint32_t bound,
		       uint32_t *matches)
{
	if (matcher->sift) {
		matcher->sift(&matcher->sieve, first, bound, matches);
		return SIEVE_CHOICES;
	}

	struct route_code code = route_code_for(matcher->encoding, matcher->bits, first);

	*matches = count_matches(matcher->members, matcher->others, &code, bound);
	return 1;
}
