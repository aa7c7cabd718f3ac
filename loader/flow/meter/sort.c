// SPDX-License-Identifier: GPL-2.0-or-later
/* A radix sort of short stand-ins: comparing the records themselves misses the cache each time. */
#include "loader/flow/meter/sort.h"

#include <stdint.h>
#include <stdlib.h>
#include <string.h>

#include "include/flow/flow.h"

#define DIGIT_BITS 8
#define DIGITS (1 << DIGIT_BITS)
#define RANKS 2
/* Just above the IPv4-mapped addresses. */
#define ABOVE_IPV4 (1ULL << 48)

struct stand_in {
	uint64_t ranks[RANKS]; /* the less significant first */
	struct flow_record *flow;
};

/* Never falls as the address rises, and tells all IPv4 addresses apart. */
static uint64_t address_rank(const union ip_address *address)
{
	uint64_t high = GUINT64_FROM_BE(address->halves[0]),
		 low = GUINT64_FROM_BE(address->halves[1]);

	return high ? MAX(high, ABOVE_IPV4) : MIN(low, ABOVE_IPV4);
}

static void sort_by_digit(const struct stand_in *from, struct stand_in *to, size_t count, int rank,
			  int shift)
{
	size_t places[DIGITS + 1] = {};

	for (size_t i = 0; i < count; i++)
		places[(from[i].ranks[rank] >> shift) % DIGITS + 1]++;
	for (int digit = 1; digit < DIGITS; digit++)
		places[digit] += places[digit - 1];
	for (size_t i = 0; i < count; i++)
		to[places[(from[i].ranks[rank] >> shift) % DIGITS]++] = from[i];
}

/* Returns whichever of the two arrays has the result. Digits that all share are skipped. */
static struct stand_in *sort_by_ranks(struct stand_in *from, struct stand_in *to, size_t count)
{
	for (int rank = 0; rank < RANKS; rank++) {
		uint64_t differing = 0;

		for (size_t i = 1; i < count; i++)
			differing |= from[i].ranks[rank] ^ from->ranks[rank];
		for (int shift = 0; shift < 64; shift += DIGIT_BITS) {
			struct stand_in *spare = from;

			if (!((differing >> shift) % DIGITS))
				continue;
			sort_by_digit(from, to, count, rank, shift);
			from = to;
			to = spare;
		}
	}
	return from;
}

static int by_key(const void *left, const void *right)
{
	const struct flow_record *a = *(void *const *)left, *b = *(void *const *)right;

	return memcmp(&a->key, &b->key, sizeof(a->key));
}

void flow_sort(GPtrArray *flows)
{
	size_t count = flows->len;
	g_autofree struct stand_in *both = g_new(struct stand_in, 2 * count + 1);

	for (size_t i = 0; i < count; i++) {
		struct flow_record *flow = flows->pdata[i];

		both[i] = (struct stand_in){ { address_rank(&flow->key.src), ~flow->bytes }, flow };
	}

	const struct stand_in *sorted = sort_by_ranks(both, both + count, count);

	for (size_t i = 0, first_tie = 0; i < count; i++) {
		flows->pdata[i] = sorted[i].flow;
		if (i + 1 < count &&
		    !memcmp(sorted[i].ranks, sorted[i + 1].ranks, sizeof(sorted->ranks)))
			continue;
		if (i > first_tie)
			qsort(&flows->pdata[first_tie], i + 1 - first_tie, sizeof(void *), by_key);
		first_tie = i + 1;
	}
}
