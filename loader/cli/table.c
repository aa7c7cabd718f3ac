// SPDX-License-Identifier: GPL-2.0-or-later
#include "loader/cli/table.h"

#include <glib.h>
#include <math.h>
#include <stdio.h>
#include <string.h>

#include "loader/cli/value.h"

#define TEXT_DIGITS 5
#define CSV_DIGITS 12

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
		g_string_append_printf(cell, "%lld", json_integer_value(value));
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

static char *text_cell(const json_t *row, const struct column *column)
{
	const json_t *value = json_object_get(row, column->key);
	double number = json_number_value(value);
	GString *cell = g_string_new(NULL);

	if (json_is_number(value) && column->format == CELL_PERCENT)
		g_string_printf(cell, number > 0 && number < 0.001 ? "%.2g%%" : "%.2f%%",
				100 * number);
	else if (json_is_number(value) && column->format == CELL_SIZE)
		g_string_assign(cell, format_size(number).text);
	else if (value)
		append_plain(cell, value, TEXT_DIGITS);

	for (char *c = cell->str; *c; c++)
		if (g_ascii_iscntrl(*c))
			*c = '?';
	return g_string_free(cell->len ? cell : g_string_assign(cell, "-"), FALSE);
}

void output_fields(const json_t *object, const struct column *columns)
{
	int width = 0;

	for (const struct column *column = columns; column->key; column++)
		if (column->title && json_object_get(object, column->key))
			width = MAX(width, (int)strlen(column->title));

	for (const struct column *column = columns; column->key; column++) {
		g_autofree char *cell = text_cell(object, column);

		if (column->title && json_object_get(object, column->key))
			printf("%-*s  %s\n", width, column->title, cell);
	}
}

/* Adds one column to the lines of a table, its title first. Numbers align to the right. */
static void append_column(GString **lines, const json_t *rows, const struct column *column)
{
	size_t count = json_array_size(rows) + 1;
	g_auto(GStrv) cells = g_new0(char *, count + 1);
	bool numeric = false;
	long width = 0;

	for (size_t i = 0; i < count; i++) {
		const json_t *row = i ? json_array_get(rows, i - 1) : NULL;

		cells[i] = row ? text_cell(row, column) : g_strdup(column->title);
		width = MAX(width, g_utf8_strlen(cells[i], -1));
		numeric |= json_is_number(json_object_get(row, column->key));
	}
	for (size_t i = 0; i < count; i++) {
		int padding = width - g_utf8_strlen(cells[i], -1);

		g_string_append_printf(lines[i], "%*s%s%*s  ", numeric ? padding : 0, "", cells[i],
				       numeric ? 0 : padding, "");
	}
}

void output_table(const json_t *rows, const struct column *columns)
{
	size_t count = json_array_size(rows) + 1;
	g_autofree GString **lines = g_new0(GString *, count);

	for (size_t i = 0; i < count; i++)
		lines[i] = g_string_new(NULL);
	for (; columns->key; columns++)
		if (columns->title)
			append_column(lines, rows, columns);
	for (size_t i = 0; i < count; i++) {
		puts(g_strchomp(lines[i]->str));
		g_string_free(lines[i], TRUE);
	}
}

void csv_print_cell(const char *text, bool is_text)
{
	/* A spreadsheet would run such a cell as a formula. */
	const char *guard = is_text && *text && strchr("=+-@", *text) ? "'" : "";

	if (!text[strcspn(text, ",;\"\r\n")]) {
		fputs(guard, stdout);
		fputs(text, stdout);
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
