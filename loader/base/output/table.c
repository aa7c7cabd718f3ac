// SPDX-License-Identifier: GPL-2.0-or-later
#include "loader/base/output/table.h"

#include <glib.h>
#include <math.h>
#include <stdint.h>
#include <stdio.h>
#include <string.h>

#include "loader/base/text/records.h"
#include "loader/base/value.h"

#define TEXT_DIGITS 5
#define CSV_DIGITS 12
#define COLUMN_GAP 2

/* Most cells of a long table are integers, and printf() would take much of its time. */
static void append_integer(GString *cell, int64_t number)
{
	uint64_t rest = number < 0 ? -(uint64_t)number : (uint64_t)number;
	char text[sizeof("-9223372036854775808")], *end = text + sizeof(text), *first = end;

	do
		*--first = '0' + rest % 10;
	while (rest /= 10);
	if (number < 0)
		*--first = '-';
	g_string_append_len(cell, first, end - first);
}

static void append_plain(GString *cell, const json_t *value, int digits)
{
	const char *key, *separator = "";
	json_t *item;
	size_t index;

	switch (json_typeof(value)) {
	case JSON_STRING:
		g_string_append(cell, json_string_value(value));
		break;
	case JSON_INTEGER:
		append_integer(cell, json_integer_value(value));
		break;
	case JSON_REAL:
		if (fabs(json_real_value(value)) >= pow(10, digits))
			g_string_append_printf(cell, "%.0f", json_real_value(value));
		else
			g_string_append_printf(cell, "%.*g", digits, json_real_value(value));
		break;
	case JSON_TRUE:
	case JSON_FALSE:
		g_string_append(cell, json_is_true(value) ? "yes" : "no");
		break;
	case JSON_ARRAY:
		json_array_foreach(value, index, item) {
			g_string_append(cell, index ? ", " : "");
			append_plain(cell, item, digits);
		}
		break;
	case JSON_OBJECT:
		json_object_foreach((json_t *)value, key, item) {
			g_string_append_printf(cell, "%s%s ", separator, key);
			append_plain(cell, item, digits);
			separator = ", ";
		}
		break;
	case JSON_NULL:
		break;
	}
}

static void append_cell(GString *text, const json_t *value, enum cell_format format)
{
	double number = json_number_value(value);
	size_t start = text->len;

	if (json_is_number(value) && format == CELL_PERCENT)
		g_string_append_printf(text, number > 0 && number < 0.001 ? "%.2g%%" : "%.2f%%",
				       100 * number);
	else if (json_is_number(value) && format == CELL_SIZE)
		g_string_append(text, format_size(number).text);
	else if (value)
		append_plain(text, value, TEXT_DIGITS);

	for (char *c = text->str + start; *c; c++)
		if (g_ascii_iscntrl(*c))
			*c = '?';
	if (text->len == start)
		g_string_append_c(text, '-');
}

void output_fields(const json_t *object, const struct column *columns)
{
	g_autoptr(GString) cell = g_string_new(NULL);
	int width = 0;

	for (const struct column *column = columns; column->key; column++)
		if (column->title && json_object_get(object, column->key))
			width = MAX(width, (int)strlen(column->title));

	for (const struct column *column = columns; column->key; column++) {
		const json_t *value = json_object_get(object, column->key);

		append_cell(g_string_truncate(cell, 0), value, column->format);
		if (column->title && value)
			printf("%-*s  %s\n", width, column->title, cell->str);
	}
}

struct table {
	GString *cells; /* row by row, the titles first, each ended by a NUL */
	size_t count;	/* of the columns that have a title */
	struct table_column {
		const struct column *column;
		long width;
		bool numeric; /* so it aligns to the right */
	} columns[];
};

static void end_cell(struct table *table, struct table_column *column, size_t start)
{
	long width = g_utf8_strlen(table->cells->str + start, -1);

	column->width = MAX(column->width, width);
	g_string_append_c(table->cells, '\0');
}

struct table *table_new(const struct column *columns)
{
	size_t count = 0;

	while (columns[count].key)
		count++;

	struct table *table = g_malloc0(sizeof(*table) + count * sizeof(*table->columns));

	table->cells = g_string_new(NULL);
	for (; columns->key; columns++) {
		size_t start = table->cells->len;

		if (!columns->title)
			continue;
		table->columns[table->count].column = columns;
		g_string_append(table->cells, columns->title);
		end_cell(table, &table->columns[table->count++], start);
	}
	return table;
}

void table_add(struct table *table, const json_t *row)
{
	for (struct table_column *each = table->columns; each < table->columns + table->count;
	     each++) {
		const json_t *value = json_object_get(row, each->column->key);
		size_t start = table->cells->len;

		each->numeric |= json_is_number(value);
		append_cell(table->cells, value, each->column->format);
		end_cell(table, each, start);
	}
}

static void append_spaces(GString *line, long count)
{
	while (count--)
		g_string_append_c(line, ' ');
}

void table_end(struct table *table)
{
	g_autoptr(GString) cells = table->cells, line = g_string_new(NULL);
	const char *cell = cells->str;

	while (cell < cells->str + cells->len) {
		g_string_truncate(line, 0);
		for (size_t i = 0; i < table->count; i++, cell += strlen(cell) + 1) {
			const struct table_column *column = &table->columns[i];
			long padding = column->width - g_utf8_strlen(cell, -1);

			append_spaces(line, column->numeric ? padding : 0);
			g_string_append(line, cell);
			append_spaces(line, (column->numeric ? 0 : padding) + COLUMN_GAP);
		}
		puts(g_strchomp(line->str));
	}
	g_free(table);
}

void output_table(const json_t *rows, const struct column *columns)
{
	struct table *table = table_new(columns);

	for (size_t i = 0; i < json_array_size(rows); i++)
		table_add(table, json_array_get(rows, i));
	table_end(table);
}

void csv_print_cell(const char *text, bool is_text)
{
	/* A spreadsheet would run such a cell as a formula. */
	const char *guard = is_text && looks_like_formula(text) ? "'" : "";

	if (!text[strcspn(text, ",;\"\r\n")]) {
		if (*guard)
			putchar_unlocked(*guard);
		fputs_unlocked(text, stdout);
		return;
	}
	printf("\"%s", guard);
	for (; *text; text++) {
		if (*text == '"')
			putchar('"');
		putchar(*text);
	}
	putchar('"');
}

void csv_print_header(const struct column *columns)
{
	for (; columns->key; columns++) {
		csv_print_cell(columns->key, true);
		putchar(columns[1].key ? ',' : '\n');
	}
}

void csv_print_row(const json_t *row, const struct column *columns)
{
	g_autoptr(GString) cell = g_string_new(NULL);

	for (; columns->key; columns++) {
		const json_t *value = json_object_get(row, columns->key);

		g_string_truncate(cell, 0);
		if (value)
			append_plain(cell, value, CSV_DIGITS);
		csv_print_cell(cell->str, !json_is_number(value));
		putchar(columns[1].key ? ',' : '\n');
	}
}

void output_csv(const json_t *rows, const struct column *columns)
{
	csv_print_header(columns);
	for (size_t i = 0; i < json_array_size(rows); i++)
		csv_print_row(json_array_get(rows, i), columns);
}
