// SPDX-License-Identifier: GPL-2.0-or-later
#include "loader/base/text/layout.h"

#include <string.h>

/* With no header to end them, more are likelier to be rows of the wrong kind. */
#define MAX_TITLES 8
/* A row of units, or a bad one, may stand between the header and the first good row. */
#define ROWS_TO_TRY 2

struct search {
	const struct sheet_format *format;
	const struct line *lines;
	size_t count;
	char declared;
};

struct candidate {
	struct layout layout;
	bool fits; /* a row below has its shape */
	enum naming naming;
	size_t width;
};

bool line_is_comment(const char *text)
{
	text += strspn(text, " \t");
	if (*text++ != '#')
		return false;

	size_t length = strspn(text, "ABCDEFGHIJKLMNOPQRSTUVWXYZ/0");

	if (length && (text[length] == '!' || text[length] == '?'))
		text += length + 1;
	else if (!strncmp(text, "N/A", strlen("N/A")))
		text += strlen("N/A");
	else
		return true;
	return !strchr(SEPARATORS, text[strspn(text, " ")]);
}

static bool is_row(const struct search *search, size_t index, char separator,
		   const struct columns *columns)
{
	g_autofree char *text = g_strdup(search->lines[index].text);
	struct sheet_row row = {};
	struct record record;

	if (!record_split(text, separator, &record) || record.count > columns->width)
		return false;
	columns_pick(columns, &record, &row);
	return search->format->is_data(&row);
}

static char own_separator(const struct search *search, size_t index)
{
	return search->declared ?: record_first_separator(search->lines[index].text);
}

/* As in a file with no header; a sloppy row has more fields than that allows. */
static bool is_unnamed_row(const struct search *search, size_t index, bool sloppy)
{
	struct columns columns = columns_in_order(search->format);

	columns.width = sloppy ? RECORD_MAX_FIELDS : columns.width;
	return is_row(search, index, own_separator(search, index), &columns);
}

static struct candidate try_header(const struct search *search, size_t index, char separator)
{
	g_autofree char *text = g_strdup(search->lines[index].text);
	struct candidate candidate = { .layout = { separator, true, index } };
	struct columns columns;
	struct record record;

	if (!record_split(text, separator, &record))
		return candidate;
	candidate.naming = columns_find(search->format, &record, &columns);
	candidate.width = record.count;
	if (!candidate.naming || is_row(search, index, separator, &columns))
		return (struct candidate){};
	for (size_t row = index + 1, tried = 0; row < search->count && tried < ROWS_TO_TRY; row++) {
		const char *below = search->lines[row].text;

		if (line_is_comment(below))
			continue;
		if (!tried++ && candidate.naming == NAMING_LOOSE && record.count == 1 &&
		    strchr(text, ' ') && strchr(below, ' ') &&
		    !is_row(search, row, separator, &columns))
			return (struct candidate){}; /* two lines of a title */
		/* Else a title with a comma would pass for the header of a single column. */
		candidate.fits |= is_row(search, row, separator, &columns) &&
				  (record.count == 1 || strchr(below, separator) ||
				   (separator == SEPARATOR_BLANKS && strchr(below, '\t')));
	}
	/* The words of a title name columns by chance. */
	if (!candidate.fits && (separator == SEPARATOR_BLANKS || line_is_comment(text) ||
				(candidate.naming == NAMING_LOOSE && record.count > 1)))
		return (struct candidate){};
	return candidate;
}

static bool is_better(const struct candidate *a, const struct candidate *b)
{
	if (a->fits != b->fits)
		return a->fits;
	/* Of two lines the lower, as a title may have a column's name in it. */
	if (a->layout.first != b->layout.first && a->naming && a->width >= b->width)
		return a->width > b->width || a->naming >= b->naming;
	return a->naming > b->naming ||
	       (a->naming && a->naming == b->naming && a->width > b->width);
}

static struct candidate best_split(const struct search *search, size_t index)
{
	const char *text = search->lines[index].text;
	struct candidate best = {};

	if (search->declared)
		return try_header(search, index, search->declared);
	if (!strpbrk(text, SEPARATORS) || *text == '"')
		best = try_header(search, index, strchr(text + 1, '"') ? ',' : SEPARATOR_NONE);
	for (const char *separator = SEPARATORS " "; *separator; separator++) {
		struct candidate candidate = strchr(text, *separator)
						     ? try_header(search, index, *separator)
						     : (struct candidate){};

		/* Blanks also stand inside headings, so they must explain more to win. */
		if (*separator == SEPARATOR_BLANKS ? candidate.fits && !best.fits
						   : is_better(&candidate, &best))
			best = candidate;
	}
	return best;
}

static struct layout unnamed_layout(const struct search *search)
{
	size_t first = 0;

	for (size_t titles = 0; first < search->count; first++)
		if (!line_is_comment(search->lines[first].text) &&
		    (is_unnamed_row(search, first, true) || titles++ == MAX_TITLES))
			break;
	if (first == search->count)
		return (struct layout){ search->declared, false, first };
	return (struct layout){ own_separator(search, first), false, first };
}

struct layout layout_find(const struct sheet_format *format, const struct line *lines, size_t count,
			  char separator)
{
	const struct search search = { format, lines, count, separator };
	struct candidate best = {}, commented = {};

	for (size_t i = 0; i < count; i++) {
		bool is_comment = line_is_comment(lines[i].text);

		if (!is_comment && is_unnamed_row(&search, i, false))
			return best.naming ? best.layout : unnamed_layout(&search);

		struct candidate candidate = best_split(&search, i);
		struct candidate *rival = is_comment ? &commented : &best;

		if (is_better(&candidate, rival))
			*rival = candidate;
		/* The rows have begun, and one of them may well hold a column's name. */
		if (best.fits && best.layout.first + ROWS_TO_TRY <= i)
			break;
	}
	/* A header may be written as a comment, which counts only if the rows need it. */
	return best.naming	  ? best.layout
	       : commented.naming ? commented.layout
				  : unnamed_layout(&search);
}
