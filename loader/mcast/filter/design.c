// SPDX-License-Identifier: GPL-2.0-or-later
#include "loader/mcast/filter/design.h"

#include <glib.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "loader/base/address.h"

/*
 * The standard design is for groups of three ports. At 20 bits a member, 5 hashes give 0.05%
 * false positives, which on 48 ports is 0.8% leakage. More would give fewer, but each costs a cache
 * miss.
 */
#define PORTS_PER_GROUP 3
#define BITS_PER_MEMBER 20
/* A folded member takes two keys, and a frame meets more columns that can be false. */
#define FOLDED_KEYS 2
#define BITS_PER_FOLDED_KEY 24
#define STANDARD_HASHES 5
#define STANDARD_LEAKAGE_PPM 10000
#define MIN_DERIVED_BITS 1024

void mcast_design_standard(struct mcast_design *design, uint32_t groups, uint32_t bits,
			   unsigned int hashes, unsigned int ports)
{
	bool folds = ports > BANK_SLOTS;
	double presence = folds ? (double)PORTS_PER_GROUP * FOLDED_KEYS / BANK_SLOTS
				: fmin(1, (double)PORTS_PER_GROUP / ports);
	double bits_per_key = folds ? BITS_PER_FOLDED_KEY : BITS_PER_MEMBER;

	*design = (struct mcast_design){ .basis = bits ? BASIS_BITS : BASIS_GROUPS,
					 .class_count = 1,
					 .leakage_ppm = STANDARD_LEAKAGE_PPM,
					 .bits = bits,
					 .groups = groups };
	if (!bits) {
		design->groups = groups ?: MCAST_DEFAULT_GROUPS;
		design->bits = CLAMP(ceil(design->groups * presence * bits_per_key),
				     MIN_DERIVED_BITS, MCAST_MAX_BITS);
	}
	if (!hashes && design->groups)
		hashes = CLAMP(lround(M_LN2 * design->bits / (design->groups * presence)), 1,
			       STANDARD_HASHES);
	memset(design->classes[0].role_hashes, hashes ?: STANDARD_HASHES, ROLE_COUNT);
}

/* Longest first, so that the first run of prefixes with a match has the best. */
static int compare_prefixes(const void *left, const void *right)
{
	const struct mcast_design_prefix *a = left, *b = right;

	return b->length - a->length ?: memcmp(&a->address, &b->address, sizeof(a->address));
}

void mcast_design_finish(struct mcast_design *design)
{
	struct mcast_design_prefix *prefixes = design->prefixes;

	qsort(prefixes, design->prefix_count, sizeof(*prefixes), compare_prefixes);
	for (uint32_t end = design->prefix_count, i = end; i-- > 0;) {
		if (prefixes[i].length != prefixes[end - 1].length)
			end = i + 1;
		prefixes[i].run_end = end;
	}
}

unsigned int mcast_design_class_of(const struct mcast_design *design,
				   const union ip_address *address)
{
	for (uint32_t i = 0; i < design->prefix_count; i = design->prefixes[i].run_end) {
		const struct mcast_design_prefix *run = &design->prefixes[i];
		struct mcast_design_prefix wanted = {
			.address = prefix_of(address, run->length).address, .length = run->length
		};
		const struct mcast_design_prefix *found =
			bsearch(&wanted, run, run->run_end - i, sizeof(*run), compare_prefixes);

		if (found)
			return found->class;
	}
	return 0;
}

unsigned int mcast_design_hashes(const struct mcast_design *design, unsigned int class,
				 unsigned int slot, enum mcast_role role)
{
	const struct mcast_design_class *of = &design->classes[class];

	return slot < BANK_SLOTS && of->port_hashes[slot] ? of->port_hashes[slot]
							  : of->role_hashes[role];
}

struct mcast_class mcast_design_compile(const struct mcast_design *design, unsigned int class,
					uint64_t slots, uint64_t up)
{
	struct mcast_class compiled = {};
	unsigned int hashes[BANK_SLOTS];

	for (unsigned int slot = 0; slot < BANK_SLOTS; slot++) {
		hashes[slot] = mcast_design_hashes(design, class, slot,
						   up & SLOT_BIT(slot) ? ROLE_UP : ROLE_DOWN);
		if (slots & SLOT_BIT(slot))
			compiled.hashes = MAX(compiled.hashes, hashes[slot]);
	}
	for (unsigned int slot = 0; slot < BANK_SLOTS; slot++)
		for (unsigned int i = hashes[slot]; i < compiled.hashes; i++)
			compiled.satisfied[i] |= SLOT_BIT(slot);
	return compiled;
}
