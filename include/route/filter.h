// SPDX-License-Identifier: GPL-2.0-or-later
/* The three encodings of a set of links in a header: for the planner and for the data path. */
#pragma once

#include "include/core/hash.h"
#include "include/route/wire.h"

/* `seeded` and `optihash` spend the filter's last bits on the choice that the search made. */
#define ROUTE_CHOICE_BITS 15
#define ROUTE_CHOICES (1U << ROUTE_CHOICE_BITS)
#define ROUTE_SEED_BITS 13
#define ROUTE_BETA_BITS 8

#define ROUTE_MAX_PROBES 6
#define PAPER_PROBES 7 /* of its plain filter, which is only simulated */
#define ZFILTER_PROBES 5

/* Optihash's link hashes run from 1 to this. The first link of a route follows NO_BADGE. */
#define ROUTE_BADGES 241
#define NO_BADGE 0

/* One direction of a cable, or a node's delivery to itself. */
struct route_link {
	__u64 id;
	__u32 badge;
	__u32 unused;
};
ASSERT_SIZE(struct route_link, 16);

/* How a header turns links into bits. */
struct route_code {
	__u32 probes; /* bits a link; just 1 in optihash */
	__u32 range;  /* bits of the filter that links may set */
	__u32 salt;   /* odd; 0 in optihash */
	__u32 alpha, beta;
};

/* The largest prime that leaves room for the choice: Eq. 14 needs a field. */
INLINE __u32 optihash_range(__u32 bits)
{
	return bits == 256 ? 241 : bits == 512 ? 491 : 1009;
}

INLINE struct route_code route_code_for(__u32 encoding, __u32 bits, __u32 choice)
{
	if (encoding == ROUTE_ZFILTER)
		return (struct route_code){ .probes = ZFILTER_PROBES, .range = bits, .salt = 1 };
	if (encoding == ROUTE_OPTIHASH)
		return (struct route_code){ .probes = 1,
					    .range = optihash_range(bits),
					    .alpha = choice >> ROUTE_BETA_BITS,
					    .beta = choice & ((1U << ROUTE_BETA_BITS) - 1) };

	__u32 class = choice >> ROUTE_SEED_BITS & 3;

	return (struct route_code){ .probes = class == 3 ? 6 : class + 2,
				    .range = bits - ROUTE_CHOICE_BITS,
				    .salt = hash_mix(choice + 1) >> 32 | 1 };
}

/* Where the filter's last two bytes are. */
INLINE __u32 route_choice_offset(const struct route_header *header)
{
	return (header->words * 8 - 2) & (sizeof(header->filter) - 2);
}

INLINE __u32 route_choice(const struct route_header *header)
{
	const __u8 *last = &header->filter[route_choice_offset(header)];

	return header->encoding == ROUTE_ZFILTER ? 0 : (last[0] << 8 | last[1]) % ROUTE_CHOICES;
}

INLINE struct route_code route_code_of(const struct route_header *header)
{
	return route_code_for(header->encoding, header->words * 64, route_choice(header));
}

/* Multiply-shift hashing, in 32 bits throughout so that the search can do many links at once. */
INLINE __u32 salted_bit(__u32 key, __u32 salt, __u32 range)
{
	return (key * salt >> 16) * range >> 16;
}

/* Eq. 14 of the paper, whose hashes count from 1 where bits count from 0. */
INLINE __u32 optihash_bit(__u32 mu, __u32 lambda, __u32 alpha, __u32 beta, __u32 range)
{
	return (mu + mu * lambda * alpha + lambda * beta - (lambda == NO_BADGE)) % range;
}

/* Steps `state`, which starts as a link's id, and gives the key of the link's next probe. */
INLINE __u32 route_next_key(__u64 *state)
{
	*state = hash_next(*state);
	return *state >> 32;
}

INLINE __u32 route_next_bit(const struct route_code *code, __u64 *state)
{
	return salted_bit(route_next_key(state), code->salt, code->range);
}

INLINE __u64 route_bit(const struct route_header *header, __u64 bit)
{
	return header->filter[bit / 8 % sizeof(header->filter)] >> (7 - bit % 8) & 1;
}

INLINE void route_set_bit(struct route_header *header, __u32 bit)
{
	header->filter[bit / 8 % sizeof(header->filter)] |= 0x80 >> bit % 8;
}

/* `arrival` is the badge of the link by which the packet comes to the link's node. */
INLINE bool route_test(const struct route_header *header, const struct route_code *code,
		       const struct route_link *link, __u32 arrival)
{
	__u64 state = link->id;

	if (!code->salt)
		return route_bit(header, optihash_bit(link->badge, arrival, code->alpha, code->beta,
						      code->range));
	for (__u32 i = 0; i < PAPER_PROBES && i < code->probes; i++)
		if (!route_bit(header, route_next_bit(code, &state)))
			return false;
	return true;
}

INLINE void route_insert(struct route_header *header, const struct route_code *code,
			 const struct route_link *link, __u32 arrival)
{
	__u64 state = link->id;

	if (!code->salt)
		route_set_bit(header, optihash_bit(link->badge, arrival, code->alpha, code->beta,
						   code->range));
	for (__u32 i = 0; code->salt && i < code->probes; i++)
		route_set_bit(header, route_next_bit(code, &state));
}

/* A header with no link in it yet. */
INLINE void route_header_init(struct route_header *header, __u32 encoding, __u32 bits, __u32 choice)
{
	*header = (struct route_header){ .version = ROUTE_WIRE_VERSION,
					 .encoding = encoding,
					 .words = bits / 64 };

	__u8 *last = &header->filter[route_choice_offset(header)];

	last[0] = choice >> 8;
	last[1] = choice;
}

/* How many bits the links have set. */
INLINE __u32 route_ones(const struct route_header *header)
{
	__u32 ones = 0;

	for (__u32 i = 0; i < ARRAY_SIZE(header->filter_words); i++) {
		if (i >= header->words)
			break;
		ones += __builtin_popcountll(header->filter_words[i]);
	}
	return ones - __builtin_popcount(route_choice(header));
}

/* The fill limit is where one link in three would match by chance: the k-th root of a third. */
INLINE __u32 route_most_ones(const struct route_code *code)
{
	__u32 k = code->probes;
	__u32 percent = k == 1 ? 33 : k == 2 ? 57 : k == 3 ? 69 : k == 4 ? 75 : k == 5 ? 80 : 83;

	return code->range * percent / 100;
}
