// SPDX-License-Identifier: GPL-2.0-or-later
/* Files of one record a line: CSV and its relatives, and lists of numbers. */
#pragma once

#include <stdbool.h>
#include <stddef.h>

#define RECORD_MAX_FIELDS 80

struct record {
	char *fields[RECORD_MAX_FIELDS]; /* unquoted and trimmed; trailing empty ones are dropped */
	size_t count;
	size_t line;
};

/* The fields joined by commas, to quote in a message. The caller frees it. */
char *record_text(const struct record *record);

struct record_format {
	const char *name; /* as in the optional line "# bloomplane NAME 1" */
	unsigned int version;
	size_t max_bytes;
	/* Tells the first record from the title and header rows above it. */
	bool (*is_data)(const struct record *record);
	/* Optional: sees each title or header row, to learn the order of the columns. */
	int (*take_header)(const struct record *record, void *context);
	int (*take)(const struct record *record, void *context);
};

/*
 * Hands each record to the format, with messages placed at its file and line. Fields are split at
 * commas, semicolons, tabs or bars, else at blanks. Blank lines and # comments are passed over.
 */
int records_read(const char *path, const struct record_format *format, void *context);
