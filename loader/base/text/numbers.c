// SPDX-License-Identifier: GPL-2.0-or-later
#include "loader/base/text/numbers.h"

#include <math.h>
#include <string.h>

#include "loader/base/log.h"
#include "loader/base/text/records.h"
#include "loader/base/text/textfile.h"
#include "loader/base/value.h"

#define MAX_FILE_BYTES (512 << 20)

struct number_reader {
	const struct number_format *format;
	GArray *numbers;
	size_t column, width; /* the width is 1 unless a header named our column among others */
	bool has_heading, has_header;
};

/* NaN counts as one here, so that it is refused and not passed over as a heading. */
static bool has_number(const struct record *record)
{
	for (size_t i = 0; i < record->count; i++) {
		char *rest;

		g_ascii_strtod(record->fields[i], &rest);
		if (rest != record->fields[i] && (!*rest || *rest == '%' || *rest == ','))
			return true;
	}
	return false;
}

/* A title such as "Sizes for 2025" has numbers too, so one that starts with a word is no data. */
static bool is_data(const struct record *record)
{
	const struct record first = { .fields = { record->fields[0] }, .count = 1 };

	return has_number(&first) || g_ascii_isdigit(*record->fields[0]);
}

static int take_number(const struct record *record, void *context)
{
	struct number_reader *reader = context;
	const struct number_format *format = reader->format;
	const char *text = reader->column < record->count ? record->fields[reader->column] : "";
	const char *point = strchr(text, '.');
	double number;

	if (record->count > reader->width)
		return fail(
			"'%.32s' is followed by '%.32s'; write one number a line, with a decimal "
			"point and no commas, or name the column '%s' in a header",
			record->fields[reader->width - 1], record->fields[reader->width],
			format->columns[0]);
	if (reader->numbers->len == NUMBERS_MAX)
		return fail("the file has over %d numbers, which is the limit", NUMBERS_MAX);
	TRY(parse_real(format->what, text, format->min, format->max, &number));
	/* "1.000" is a thousand in much of the world. */
	if (format->whole &&
	    (number != floor(number) || (point && strlen(point) == strlen(".000"))))
		return fail("%s is '%.64s'; give a whole number, with no separators", format->what,
			    text);
	g_array_append_val(reader->numbers, number);
	return 0;
}

static bool names_column(const struct number_format *format, const char *field)
{
	for (const char *const *name = format->columns; *name; name++)
		if (!g_ascii_strncasecmp(field, *name, strlen(*name)))
			return true;
	return false;
}

static int take_header(const struct record *record, void *context)
{
	struct number_reader *reader = context;

	/* Under a header, a row may start with a name. */
	if (reader->width > 1 && record->count == reader->width && has_number(record))
		return take_number(record, context);

	reader->has_heading = true;
	for (size_t i = 0; i < record->count; i++) {
		if (names_column(reader->format, record->fields[i])) {
			reader->column = i;
			reader->width = record->count;
			reader->has_header = true;
			return 0;
		}
	}
	/* Below the header, "n/a" is a bad number. */
	if (reader->has_header)
		return take_number(record, context);
	log_note("took '%.64s' for a heading", record->fields[0]);
	return 0;
}

static int take_row(const struct record *record, void *context)
{
	struct number_reader *reader = context;

	/* What looked like a header of several columns was a title of several words. */
	if (!reader->numbers->len && record->count == 1) {
		reader->column = 0;
		reader->width = 1;
	}
	return take_number(record, context);
}

GArray *numbers_read(const char *path, const struct number_format *format)
{
	static const struct record_format rows = { "numbers", 1,	   MAX_FILE_BYTES,
						   is_data,   take_header, take_row };
	g_autoptr(GArray) numbers = g_array_new(FALSE, FALSE, sizeof(double));
	struct number_reader reader = { .format = format, .numbers = numbers, .width = 1 };

	if (records_read(path, &rows, &reader) < 0)
		return NULL;
	if (!numbers->len) {
		(void)fail("%s %s; write one number a line", textfile_name(path),
			   reader.has_heading ? "has no numbers" : "is empty");
		return NULL;
	}
	return g_steal_pointer(&numbers);
}
