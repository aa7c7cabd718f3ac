// SPDX-License-Identifier: GPL-2.0-or-later
#include "loader/base/text/numbers.h"

#include "loader/base/bulk.h"
#include "loader/base/log.h"
#include "loader/base/text/sheet.h"

#define MAX_FILE_BYTES (512 << 20)

struct number_reader {
	struct number_range range;
	GArray *numbers;
};

static bool is_data(const struct sheet_row *row)
{
	return looks_like_number(row->cells[0]) || *row->cells[0] == '#';
}

static int take_number(const struct sheet_row *row, void *context)
{
	struct number_reader *reader = context;
	double number;

	TRY(notation_parse(row->notation, &reader->range, row->cells[0], &number));
	g_array_append_val(reader->numbers, number);
	/* It has just doubled. */
	if (!((reader->numbers->len - 1) & (reader->numbers->len - 2)))
		bulk_advise(reader->numbers->data);
	return 0;
}

GArray *numbers_read_lines(struct lines *lines, const struct number_format *format)
{
	g_autofree char *form = g_strdup_printf(
		"write one number a line, with a decimal point and no commas, or name the column "
		"'%s' in a header",
		format->columns[0]);
	const struct sheet_format sheet = {
		.name = "numbers",
		.version = 1,
		.form = form,
		.max_rows = NUMBERS_MAX,
		.columns = { { format->columns, .required = true, .loose = true } },
		.unnamed_columns = 1,
		.is_data = is_data,
		.take = take_number,
	};
	g_autoptr(GArray) numbers = g_array_new(FALSE, FALSE, sizeof(double));
	struct number_reader reader = { { format->what, format->min, format->max, format->whole },
					numbers };
	ssize_t rows = sheet_read_lines(lines, &sheet, &reader);

	if (!rows)
		(void)fail("%s is empty of numbers; write one a line", lines_name(lines));
	return rows > 0 ? g_steal_pointer(&numbers) : NULL;
}

GArray *numbers_read(const char *path, const struct number_format *format)
{
	g_autoptr(Lines) lines = lines_open(path, MAX_FILE_BYTES, SHEET_MAX_LINE_BYTES);

	return lines ? numbers_read_lines(lines, format) : NULL;
}
