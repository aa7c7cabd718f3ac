// SPDX-License-Identifier: GPL-2.0-or-later
#include "loader/route/encoding/search.h"

#include <stdlib.h>

#include "loader/optimize/bloom.h"
#include "loader/route/encoding/cores.h"

/* `seeded` has a class of choices for each number of probes. */
#define MAX_CLASSES (ROUTE_CHOICES >> ROUTE_SEED_BITS)

/* In a class where this many matches are to be expected, no choice will have none. */
#define HOPELESS_MATCHES 24
#define HASTY_HOPELESS_MATCHES 7
#define HASTY_CHUNKS 2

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

/* Most searches end within this many choices, too soon for threads to pay. */
#define CHOICES_ALONE 1024
#define CHUNK_CHOICES 128
#define MAX_CHUNKS (ROUTE_CHOICES / CHUNK_CHOICES)

/*
 * The choices in the order of the search, cut into chunks. Helpers count from the last chunk
 * backwards, while the search goes forwards and takes up their counts when it meets them. It thus
 * considers the same choices in the same order, however many threads there are.
 */
struct course {
	struct search *search;
	struct matcher matcher;
	struct chunk {
		uint32_t first, count;
		bool claimed, counted;
	} chunks[MAX_CHUNKS];
	uint32_t chunk_count, next;
	uint32_t bound; /* the search's, for the helpers to read */
	bool over;
	uint32_t (*matches)[CHUNK_CHOICES]; /* by chunk, from the helpers */
};

static void lay_out(struct course *course, const struct search *search)
{
	struct choice_class classes[MAX_CLASSES];
	size_t count = list_classes(search, classes);
	double hopeless = search->hasty ? HASTY_HOPELESS_MATCHES : HOPELESS_MATCHES;

	for (size_t i = 0; i < count; i++) {
		if (!search->bound && classes[i].expected_matches > hopeless &&
		    classes[i].count > 1)
			continue;
		for (uint32_t at = 0; at < classes[i].count; at += CHUNK_CHOICES)
			course->chunks[course->chunk_count++] =
				(struct chunk){ .first = classes[i].first + at,
						.count = MIN(CHUNK_CHOICES, classes[i].count) };
	}
	if (search->hasty)
		course->chunk_count = MIN(course->chunk_count, HASTY_CHUNKS);
}

static bool claim(struct chunk *chunk)
{
	return !__atomic_exchange_n(&chunk->claimed, true, __ATOMIC_RELAXED);
}

static void help(struct course *course)
{
	for (uint32_t i = course->chunk_count;
	     i-- > 0 && !__atomic_load_n(&course->over, __ATOMIC_RELAXED);) {
		struct chunk *chunk = &course->chunks[i];
		uint32_t bound = __atomic_load_n(&course->bound, __ATOMIC_RELAXED);

		if (!claim(chunk))
			continue;
		for (uint32_t at = 0; at < chunk->count;)
			at += matcher_count(&course->matcher, chunk->first + at, bound,
					    &course->matches[i][at]);
		__atomic_store_n(&chunk->counted, true, __ATOMIC_RELEASE);
	}
}

/* A chunk that a helper has not finished is counted again, rather than waited for. */
static bool search_chunk(struct course *course, uint32_t index)
{
	struct search *search = course->search;
	struct chunk *chunk = &course->chunks[index];
	bool counted = !claim(chunk) && __atomic_load_n(&chunk->counted, __ATOMIC_ACQUIRE);
	uint32_t own[CHUNK_CHOICES], *matches = counted ? course->matches[index] : own;

	for (uint32_t at = 0, known = counted ? chunk->count : 0; at < chunk->count; at++) {
		if (at == known)
			known += matcher_count(&course->matcher, chunk->first + at, search->bound,
					       &own[at]);
		if (matches[at] <= search->bound &&
		    search->consider(search, chunk->first + at, matches[at]))
			return true;
	}
	__atomic_store_n(&course->bound, search->bound, __ATOMIC_RELAXED);
	return false;
}

static void search_up_to(struct course *course, uint32_t end)
{
	while (course->next < MIN(end, course->chunk_count))
		if (search_chunk(course, course->next++))
			course->next = MAX_CHUNKS;
}

static void take_part(unsigned int thread, void *context)
{
	struct course *course = context;

	if (thread) {
		help(course);
		return;
	}
	search_up_to(course, MAX_CHUNKS);
	__atomic_store_n(&course->over, true, __ATOMIC_RELAXED);
}

void search_run(struct search *search)
{
	struct course course = { .search = search };

	lay_out(&course, search);
	if (!course.chunk_count)
		return;
	course.matcher =
		matcher_for(search->encoding, search->bits, search->members, search->others);
	search_up_to(&course, CHOICES_ALONE / CHUNK_CHOICES);
	if (course.next < course.chunk_count) {
		course.matches = g_malloc_n(course.chunk_count, sizeof(*course.matches));
		cores_run(cores_available(), take_part, &course);
		g_free(course.matches);
	}
	matcher_clear(&course.matcher);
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
