// SPDX-License-Identifier: GPL-2.0-or-later
#include "loader/route/encoding/search.h"

#include <stdlib.h>
#include <string.h>

#include "loader/optimize/bloom.h"

/* Links are hashed this many at a time, in loops that the compiler turns into vector code. */
#define LANES 16

#ifdef __x86_64__
#define VECTORISED __attribute__((target_clones("avx2", "default")))
#else
#define VECTORISED
#endif

/* `seeded` has a class of choices for each number of probes. */
#define MAX_CLASSES (ROUTE_CHOICES >> ROUTE_SEED_BITS)

/* In a class where this many matches are to be expected, no choice will have none. */
#define HOPELESS_MATCHES 24

/* Each link's probe keys; for optihash, its badge and that of the link before. */
struct block {
	uint32_t keys[ROUTE_MAX_PROBES][LANES];
	uint32_t used; /* a bit for each lane that holds a link of its own */
};

struct blocks {
	struct block *at;
	uint32_t count;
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

struct choice_class {
	uint32_t first, count;
	double expected_matches;
};

static int compare_classes(const void *a, const void *b)
{
	const struct choice_class *left = a, *right = b;

	if (left->expected_matches != right->expected_matches)
		return left->expected_matches < right->expected_matches ? -1 : 1;
	return left->first < right->first ? -1 : 1;
}

/* The likeliest comes first, so that the bound falls early. */
static size_t list_classes(const struct search *search, struct choice_class *classes)
{
	size_t count = search->encoding == ROUTE_SEEDED ? MAX_CLASSES : 1;
	uint32_t choices = search->encoding == ROUTE_ZFILTER ? 1 : ROUTE_CHOICES / count;

	for (size_t i = 0; i < count; i++) {
		struct route_code code =
			route_code_for(search->encoding, search->bits, i * choices);
		double rate = bloom_false_positives(search->members->len, code.range, code.probes);

		classes[i] =
			(struct choice_class){ i * choices, choices, rate * search->others->len };
	}
	qsort(classes, count, sizeof(*classes), compare_classes);
	return count;
}

static bool search_class(struct search *search, const struct choice_class *class,
			 struct blocks members, struct blocks others)
{
	if (!search->bound && class->expected_matches > HOPELESS_MATCHES && class->count > 1)
		return false;

	for (uint32_t choice = class->first; choice < class->first + class->count; choice++) {
		struct route_code code = route_code_for(search->encoding, search->bits, choice);
		uint32_t matches = count_matches(members, others, &code, search->bound);

		if (matches <= search->bound && search->consider(search, choice, matches))
			return true;
	}
	return false;
}

void search_run(struct search *search)
{
	struct blocks members = blocks_of(search->members, search->encoding);
	struct blocks others = blocks_of(search->others, search->encoding);
	struct choice_class classes[MAX_CLASSES];
	size_t count = list_classes(search, classes);

	for (size_t i = 0; i < count; i++)
		if (search_class(search, &classes[i], members, others))
			break;
	g_free(members.at);
	g_free(others.at);
}

void search_encode(const struct search *search, uint32_t choice, struct route_header *header)
{
	struct route_code code = route_code_for(search->encoding, search->bits, choice);

	route_header_init(header, search->encoding, search->bits, choice);
	for (guint i = 0; i < search->members->len; i++) {
		const struct hop *hop = &g_array_index(search->members, struct hop, i);

		route_insert(header, &code, &hop->link, hop->arrival);
	}
}

static bool keep_fewest(struct search *search, uint32_t choice UNUSED, uint32_t matches)
{
	*(uint32_t *)search->context = matches;
	search->bound = matches - 1;
	return !matches;
}

uint32_t search_fewest_matches(struct search search)
{
	uint32_t fewest = ANY_MATCHES;

	search.bound = ANY_MATCHES;
	search.consider = keep_fewest;
	search.context = &fewest;
	search_run(&search);
	return fewest;
}
