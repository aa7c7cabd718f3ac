// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * Results, which all go to standard output. A command builds its result once, as JSON; the text
 * and CSV forms are drawn from that same value, so the three cannot disagree.
 */
#pragma once

#include <jansson.h>

#include "loader/base/output/table.h"

/* A JSON string from any bytes: interface and file names need not be UTF-8. */
json_t *json_text(const char *text);

/* Prints `result` as JSON under --json, else by `print_text`, which may be NULL. Frees it. */
int output_result(json_t *result, void (*print_text)(const json_t *result));

/* Ends the output. Under --json it adds {"error": ...} or {} if the command printed no object. */
int output_finish(int result);

/* A list too long to hold as one JSON value, printed as it is made: {"KEY": [rows], ...}. */
enum listing_style {
	LISTING_TABLE,
	LISTING_CSV
};

struct listing *listing_begin(const char *key, const struct column *columns,
			      enum listing_style style);
/* Frees `row`. */
void listing_add(struct listing *listing, json_t *row);
/* Under --json only: a row that the caller has written as JSON itself. */
void listing_add_text(struct listing *listing, const char *json, size_t length);
/* Under --json, the keys of `totals` (which may be NULL) follow the list. Frees both. */
void listing_end(struct listing *listing, json_t *totals);
