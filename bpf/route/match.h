// SPDX-License-Identifier: GPL-2.0-or-later
/* Testing a node's links against a header. This is all the work of transit. */
#pragma once

#include "bpf/core/context.h"
#include "maps/route.h"

#define SIEVE_PROBES 2
#define SIEVE_STEP 4 /* with more, the stack is too deep for Linux 6.1 */

INLINE const struct route_node *route_node_if_enabled(void)
{
	return engine_enabled(ENGINE_ROUTE) ? array_at(&route_node, 0) : NULL;
}

/* The filter in words of this machine, so that a bit costs one load and one shift. */
struct route_bits {
	__u64 words[ROUTE_MAX_BITS / 64];
	__u32 salt, range;
};

/* The answer is the top bit. */
INLINE __u64 route_probe(const struct route_bits *bits, __u32 salt, __u32 range, __u32 key)
{
	__u64 bit = salted_bit(key, salt, range);

	return bits->words[bit / 64 % ARRAY_SIZE(bits->words)] << bit % 64;
}

/* Puts all links to their first probes without a branch, which turns most of them away. */
GLOBAL __u64 route_sieve(const struct route_bits *bits)
{
	const struct route_node *node = route_node_if_enabled();
	__u64 passed = 0;

	if (!node || !bits)
		return 0;

	__u32 salt = bits->salt, range = bits->range;

	for (__u64 first = 0; first < BANK_SLOTS && node->links >> first; first += SIEVE_STEP) {
		const __u32 *keys = &node->keys[0][first];
		__u64 some = 0;

#pragma unroll
		for (int i = SIEVE_STEP - 1; i >= 0; i--)
			some = 2 * some + ((route_probe(bits, salt, range, keys[i]) &
					    route_probe(bits, salt, range, keys[BANK_SLOTS + i])) >>
					   63);
		passed |= some << first;
	}
	return passed;
}

/* Puts those that have passed the sieve to all their other probes. */
GLOBAL __u64 route_confirm(const struct route_bits *bits, __u64 slots, __u32 probes)
{
	const struct route_node *node = route_node_if_enabled();
	__u64 links = 0;

	if (!node || !bits)
		return 0;

	__u32 salt = bits->salt, range = bits->range;

	for (__u64 i = 0; i < BANK_SLOTS && slots; i++, slots &= slots - 1) {
		__u64 slot = lowest_slot(slots), all = ~0ULL;

#pragma unroll
		for (__u32 probe = SIEVE_PROBES; probe < ROUTE_MAX_PROBES; probe++)
			if (probe < probes)
				all &= route_probe(bits, salt, range, node->keys[probe][slot]);
		links |= all >> 63 << slot;
	}
	return links;
}

/* On its own, as the verifier would otherwise follow every probe of every port. */
GLOBAL int route_link_matches(const struct route_header *header, const struct route_code *code,
			      const struct route_link *link, __u32 arrival)
{
	return header && code && link && route_test(header, code, link, arrival);
}

/* For optihash, where a link's one bit depends on the link before. */
GLOBAL __u64 route_match_each(const struct route_header *header, const struct route_code *code,
			      __u64 slots, __u32 arrival)
{
	const struct route_node *node = route_node_if_enabled();
	__u64 links = 0;

	for (int i = 0; node && i < BANK_SLOTS && slots; i++, slots &= slots - 1) {
		__u32 next = lowest_slot(slots);

		links |= (__u64)route_link_matches(header, code, &node->ports[next].link, arrival)
			 << next;
	}
	return links;
}

INLINE __u64 route_match_all(const struct route_header *header, const struct route_code *code,
			     __u64 slots)
{
	struct route_scratch *scratch = array_at(&route_scratch, 0);

	if (!scratch)
		return 0;

	struct route_bits *bits = (void *)scratch->bytes;

	bits->salt = code->salt;
	bits->range = code->range;
	for (__u32 i = 0; i < ARRAY_SIZE(bits->words) && i < header->words; i++)
		bits->words[i] = bpf_be64_to_cpu(header->filter_words[i]);
	return route_confirm(bits, route_sieve(bits) & slots, code->probes);
}

GLOBAL int route_is_overfull(const struct route_header *header, const struct route_code *code)
{
	return !header || !code || route_ones(header) > route_most_ones(code);
}

/* Fills the memo, unless the header is above the fill limit. */
GLOBAL int route_match(const struct route_header *header, __u32 slot, struct route_memo *memo)
{
	const struct route_node *node = route_node_if_enabled();

	if (!node || !header || !memo)
		return false;

	struct route_code code = route_code_of(header);
	__u32 arrival = node->ports[slot % BANK_SLOTS].arrival;
	__u64 others = node->links & ~SLOT_BIT(slot);

	if (route_is_overfull(header, &code))
		return false;
	__builtin_memcpy(memo->header, (const __u64 *)header, sizeof(memo->header));
	memo->slot = slot;
	memo->links = code.salt ? route_match_all(header, &code, others)
				: route_match_each(header, &code, others, arrival);
	memo->local =
		node->is_endpoint || (header->stops & route_stop(header->hop_limit) &&
				      route_link_matches(header, &code, &node->local, arrival));
	return true;
}
