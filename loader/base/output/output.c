// SPDX-License-Identifier: GPL-2.0-or-later
#include "loader/base/output/output.h"

#include <glib.h>
#include <stdio.h>

#include "loader/base/globals.h"
#include "loader/base/log.h"

#define JSON_STYLE JSON_REAL_PRECISION(12)
/* A long table is aligned in blocks, so that its memory stays bounded. */
#define TABLE_BLOCK_ROWS 50000

struct listing {
	const struct column *columns;
	enum listing_style style;
	struct table *block;
	size_t rows;
};

static bool printed_json;

json_t *json_text(const char *text)
{
	g_autofree char *valid = g_utf8_make_valid(text, -1);

	return json_string_nocheck(valid);
}

int output_result(json_t *result, void (*print_text)(const json_t *result))
{
	if (!result)
		return fail("the result cannot be written as JSON");
	if (globals.json) {
		json_dumpf(result, stdout, JSON_STYLE);
		putchar('\n');
		printed_json = true;
	} else if (print_text) {
		print_text(result);
	}
	json_decref(result);
	return 0;
}

int output_finish(int result)
{
	g_autofree char *error = log_take_error();

	if (globals.json && !printed_json)
		output_result(result < 0 ? json_pack("{ss}", "error", error ? error : "failed")
					 : json_object(),
			      NULL);
	if (fflush(stdout) || ferror(stdout))
		return fail_errno("cannot write the result");
	return result;
}

struct listing *listing_begin(const char *key, const struct column *columns,
			      enum listing_style style)
{
	struct listing *listing = g_new(struct listing, 1);

	*listing = (struct listing){ .columns = columns, .style = style };
	if (globals.json)
		printf("{\"%s\": [", key);
	else if (style == LISTING_CSV)
		csv_print_header(columns);
	else
		listing->block = table_new(columns);
	return listing;
}

void listing_add(struct listing *listing, json_t *row)
{
	if (globals.json) {
		g_autofree char *text = json_dumps(row, JSON_STYLE);

		printf("%s\n%s", listing->rows ? "," : "", text);
	} else if (listing->style == LISTING_CSV) {
		csv_print_row(row, listing->columns);
	} else {
		if (listing->rows && listing->rows % TABLE_BLOCK_ROWS == 0) {
			table_end(listing->block);
			listing->block = table_new(listing->columns);
		}
		table_add(listing->block, row);
	}
	listing->rows++;
	json_decref(row);
}

void listing_add_text(struct listing *listing, const char *json, size_t length)
{
	fputs(listing->rows++ ? ",\n" : "\n", stdout);
	fwrite(json, 1, length, stdout);
}

void listing_end(struct listing *listing, json_t *totals)
{
	if (globals.json) {
		putchar(']');
		if (json_object_size(totals)) {
			fputs(", ", stdout);
			json_dumpf(totals, stdout, JSON_STYLE | JSON_EMBED);
		}
		puts("}");
		printed_json = true;
	} else if (listing->style == LISTING_TABLE) {
		table_end(listing->block);
	}
	json_decref(totals);
	g_free(listing);
}
