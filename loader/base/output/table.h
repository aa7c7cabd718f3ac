// SPDX-License-Identifier: GPL-2.0-or-later
/* JSON values drawn as aligned text and as CSV, on standard output. */
#pragma once

#include <jansson.h>
#include <stdbool.h>

enum cell_format {
	CELL_PLAIN,   /* a string, number or switch; a list or object is joined with commas */
	CELL_PERCENT, /* a fraction */
	CELL_SIZE,    /* bytes */
};

/* A table of columns ends with {}. A missing or null value prints as "-", or empty in CSV. */
struct column {
	const char *key;
	const char *title; /* NULL leaves the column out of the text, though not out of CSV */
	enum cell_format format;
};

/* One "title  value" line for each column that the object has. */
void output_fields(const json_t *object, const struct column *columns);

/* `rows` is an array of objects. CSV holds the keys and the raw values, as JSON does. */
void output_table(const json_t *rows, const struct column *columns);
void output_csv(const json_t *rows, const struct column *columns);

/* The same table, for rows that come one by one. table_end() prints and frees it. */
struct table *table_new(const struct column *columns);
void table_add(struct table *table, const json_t *row);
void table_end(struct table *table);

void csv_print_header(const struct column *columns);
void csv_print_row(const json_t *row, const struct column *columns);
/* Quoted as needed. `is_text` keeps a spreadsheet from taking it for a formula. */
void csv_print_cell(const char *text, bool is_text);
