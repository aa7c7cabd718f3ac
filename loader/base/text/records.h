// SPDX-License-Identifier: GPL-2.0-or-later
/* One line of CSV or its relatives, cut into fields. */
#pragma once

#include <stdbool.h>
#include <stddef.h>

#define RECORD_MAX_FIELDS 256

/* In the order in which a tie between them is settled: commas are also decimal marks. */
#define SEPARATORS ";\t,|"
#define SEPARATOR_BLANKS ' ' /* any run of spaces and tabs */
#define SEPARATOR_NONE '\0'  /* the line is one field */

struct record {
	size_t count;
	char *fields[RECORD_MAX_FIELDS]; /* unquoted and trimmed; trailing empty ones are dropped */
};

/* Silent, and in place. False if the line has too many fields. */
bool record_split(char *line, char separator, struct record *record);

enum quoting {
	QUOTES_CLOSED,
	QUOTES_OPEN,  /* the last field goes on in the next line */
	QUOTES_STRAY, /* a field goes on after its closing quote */
};

/* `open` says that the line starts inside a quoted field. */
enum quoting record_quoting(const char *line, char separator, bool open);

/* What follows the line's first field. */
char record_first_separator(const char *line);

/* Without the blanks, no-break spaces too, at its ends. */
char *record_trim(char *text, size_t length);

/* Whether a spreadsheet would run such a cell, or would once its apostrophes are gone. */
bool looks_like_formula(const char *text);

/* Anything like an address counts, so that a mistyped one is an error and not a heading. */
bool looks_like_address(const char *text);
