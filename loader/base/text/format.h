// SPDX-License-Identifier: GPL-2.0-or-later
/* What a kind of table holds. sheet.h reads it; docs/files.md has the rules. */
#pragma once

#include <stdbool.h>
#include <stddef.h>

#include "loader/base/text/notation.h"

#define SHEET_MAX_COLUMNS 5

struct sheet_column {
	/* In small letters and with no blanks, the proper name first. Ends with NULL. */
	const char *const *names;
	bool required;
	bool loose; /* a heading need only have a word that starts with one of the names */
};

#define SHEET_NAMES(...) ((const char *const[]){ __VA_ARGS__, NULL })

#define GROUP_HEADINGS                                                                           \
	SHEET_NAMES("group", "address", "groups", "groupaddress", "groupaddr", "groupip", "grp", \
		    "multicastgroup", "multicastaddress", "multicastip", "mcastgroup")
#define VLAN_HEADINGS SHEET_NAMES("vlan", "vid", "vlanid", "vlantag", "vlanno", "vlannumber")

struct sheet_row {
	const char *cells[SHEET_MAX_COLUMNS]; /* by the format's columns; "" for one it lacks */
	size_t line;
	unsigned int version; /* from the file's version line; 0 if it has none */
	bool has_header;
	struct notation *notation;
};

struct sheet_format {
	const char *name; /* as in the optional line "# bloomplane NAME 1" */
	unsigned int version;
	const char *form; /* the remedy for a line of the wrong shape: "write group,port" */
	size_t max_bytes, max_rows;

	struct sheet_column columns[SHEET_MAX_COLUMNS];
	size_t unnamed_columns; /* how many of them a file with no header may have, in that order */

	/* Tells a row, even a mistyped one, from the titles above it. */
	bool (*is_data)(const struct sheet_row *row);
	int (*take)(const struct sheet_row *row, void *context);
};
