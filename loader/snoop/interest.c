// SPDX-License-Identifier: GPL-2.0-or-later
#include "loader/snoop/interest.h"

#include <glib.h>

struct source *interest_find(const struct interest *interest, const union ip_address *address)
{
	for (unsigned int i = 0; i < interest->count; i++)
		if (address_equal(&interest->sources[i].address, address))
			return &interest->sources[i];
	return NULL;
}

/* NULL if there is no room. */
static struct source *add(struct interest *interest, const union ip_address *address, uint64_t due,
			  const struct terms *terms)
{
	if (interest->count == MAX_SOURCES || interest_size(interest) >= terms->room)
		return NULL;
	interest->sources[interest->count] =
		(struct source){ *address, { .due = due }, .excluded = due == NEVER };
	return &interest->sources[interest->count++];
}

static void drop(struct interest *interest, unsigned int index)
{
	interest->sources[index] = interest->sources[--interest->count];
}

void countdown_ask(struct countdown *timer, const struct terms *terms)
{
	if (!terms->questions)
		*timer = (struct countdown){};
	else if (!timer->asking)
		*timer = (struct countdown){ terms->now, terms->questions, true };
}

static bool want_any(struct interest *interest, const struct terms *terms)
{
	if (!interest->any && interest_size(interest) >= terms->room)
		return false;
	interest->any = true;
	interest->timer = (struct countdown){ .due = terms->until };
	return true;
}

/* A host that lists more sources than are kept gets them all, and so misses none. */
static bool allow(struct interest *interest, const struct group_record *record,
		  const struct terms *terms)
{
	union ip_address address;
	bool served = true;

	for (unsigned int i = 0; record_next_source(record, &i, &address);) {
		struct source *source = interest_find(interest, &address);

		if (source)
			*source = (struct source){ address, { .due = terms->until }, false };
		else if (!add(interest, &address, terms->until, terms))
			served &= want_any(interest, terms);
	}
	return served;
}

/* Another host on the port may still want these sources, so they flow while it is asked. */
static void block(struct interest *interest, const struct group_record *record,
		  const struct terms *terms)
{
	union ip_address address;

	for (unsigned int i = 0; record_next_source(record, &i, &address);) {
		struct source *source = interest_find(interest, &address);

		if (!source && interest->any)
			source = add(interest, &address, interest->timer.due, terms);
		if (source && !source->excluded)
			countdown_ask(&source->timer, terms);
	}
}

/* Bit i is set if the record lists source i. */
static uint64_t listed_in(const struct interest *interest, const struct group_record *record)
{
	union ip_address address;
	uint64_t listed = 0;

	G_STATIC_ASSERT(MAX_SOURCES <= 64);
	for (unsigned int i = 0; record_next_source(record, &i, &address);) {
		const struct source *source = interest_find(interest, &address);

		if (source)
			listed |= 1ULL << (source - interest->sources);
	}
	return listed;
}

static void ask_for_the_rest(struct interest *interest, const struct group_record *record,
			     const struct terms *terms)
{
	uint64_t listed = listed_in(interest, record);

	for (unsigned int i = 0; i < interest->count; i++)
		if (!(listed >> i & 1) && !interest->sources[i].excluded)
			countdown_ask(&interest->sources[i].timer, terms);
	if (interest->any)
		countdown_ask(&interest->timer, terms);
}

/* A source is excluded at once only if the port did not get it before. */
static bool exclude(struct interest *interest, const struct group_record *record,
		    const struct terms *terms)
{
	uint64_t listed = listed_in(interest, record), due = interest->any ? terms->until : NEVER;
	union ip_address address;

	for (unsigned int i = interest->count; i-- > 0;)
		if (!(listed >> i & 1))
			drop(interest, i);
	if (!want_any(interest, terms))
		return false;
	for (unsigned int i = 0; record_next_source(record, &i, &address);)
		if (!interest_find(interest, &address))
			add(interest, &address, due, terms);
	return true;
}

bool interest_hear(struct interest *interest, const struct group_record *record,
		   const struct terms *terms)
{
	enum record_type type = record->type;
	bool served = true;

	if (type == RECORD_TO_INCLUDE)
		ask_for_the_rest(interest, record, terms);
	if (type == RECORD_IS_INCLUDE || type == RECORD_TO_INCLUDE || type == RECORD_ALLOW)
		served = allow(interest, record, terms);
	if (type == RECORD_IS_EXCLUDE || type == RECORD_TO_EXCLUDE)
		served = exclude(interest, record, terms);
	if (type == RECORD_BLOCK || type == RECORD_TO_EXCLUDE)
		block(interest, record, terms);
	/* What fast leave has ended. */
	interest_expire(interest, 0);
	return served;
}

static bool has_run_out(const struct countdown *timer, uint64_t time)
{
	return timer->due <= time && !timer->queries_left;
}

void interest_expire(struct interest *interest, uint64_t time)
{
	interest->any &= !has_run_out(&interest->timer, time);
	for (unsigned int i = interest->count; i-- > 0;) {
		struct source *source = &interest->sources[i];

		if (has_run_out(&source->timer, time))
			*source = (struct source){ source->address, { .due = NEVER }, true };
		if (source->excluded && !interest->any)
			drop(interest, i);
	}
}

uint64_t interest_due(const struct interest *interest)
{
	uint64_t due = interest->any ? interest->timer.due : NEVER;

	for (unsigned int i = 0; i < interest->count; i++) {
		const struct source *source = &interest->sources[i];

		/* An exclusion from nothing is left only by a daemon that was killed. */
		due = MIN(due, source->excluded && !interest->any ? 0 : source->timer.due);
	}
	return due;
}
