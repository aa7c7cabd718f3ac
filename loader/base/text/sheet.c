// SPDX-License-Identifier: GPL-2.0-or-later
#include "loader/base/text/sheet.h"

#include <string.h>

#include "loader/base/log.h"
#include "loader/base/text/asides.h"
#include "loader/base/text/layout.h"
#include "loader/base/value.h"

/* The lines that decide the layout: so many that are no comments, among at most so many. */
#define HEAD_ROWS 32
#define HEAD_LINES 1000
/* A spreadsheet may export all of its 2^20 rows, empty or not. */
#define MAX_IDLE_LINES 2000000
#define MAX_NOTES 10

struct reader {
	struct lines *lines;
	const struct sheet_format *format;
	void *context;

	GArray *head; /* of struct line; they are read again once the layout is known */
	size_t replayed;
	char declared_separator;
	struct layout layout;
	size_t first_line;
	char *header;
	bool under_header;
	struct columns columns;

	GString *joined; /* a row whose quoted cell has line breaks */
	GString *total;	 /* a row that is a total if no other follows */
	size_t total_line;
	struct notation notation;
	struct sheet_row row;
	size_t rows, idle_lines, notes;
};

#define note(reader, ...) ((reader)->notes++ < MAX_NOTES ? log_warning(__VA_ARGS__) : (void)0)

static void place(const struct reader *reader, size_t line)
{
	log_at(lines_name(reader->lines), line);
}

static int read_version(struct reader *reader, const char *comment)
{
	static const char mark[] = "# bloomplane ";
	const struct sheet_format *format = reader->format;
	const char *name = strstr(comment, mark);

	if (!name || strncmp(name += strlen(mark), format->name, strlen(format->name)) != 0)
		return 0;

	guint64 version = g_ascii_strtoull(name + strlen(format->name), NULL, 10);

	if (version > format->version)
		return fail("'%.64s' is newer than version %u, which this build reads; "
			    "upgrade bloomplane",
			    comment, format->version);
	reader->row.version = MAX(reader->row.version, version);
	return 0;
}

static int count_idle_line(struct reader *reader)
{
	if (++reader->idle_lines > MAX_IDLE_LINES)
		return fail("more lines than the limit of %d hold no row", MAX_IDLE_LINES);
	return 0;
}

/* Excel heeds a first line such as "sep=;". */
static bool declares_separator(struct reader *reader, const char *text)
{
	text += *text == '"';
	if (g_ascii_strncasecmp(text, "sep=", strlen("sep=")) != 0)
		return false;
	reader->declared_separator = text[strlen("sep=")];
	return true;
}

static int read_head(struct reader *reader)
{
	struct line line;

	for (size_t rows = 0; rows < HEAD_ROWS;) {
		int result = lines_next(reader->lines, &line);

		if (result <= 0)
			return result;
		place(reader, line.number);

		bool is_comment = line_is_comment(line.text);

		if (is_comment)
			TRY(read_version(reader, line.text));
		if (!line.text[strspn(line.text, SEPARATORS " ")] ||
		    (!rows && declares_separator(reader, line.text)) ||
		    (is_comment && !rows && reader->head->len >= HEAD_LINES)) {
			TRY(count_idle_line(reader));
			continue;
		}
		rows += !is_comment || reader->head->len >= HEAD_LINES;
		line.text = g_strdup(line.text);
		g_array_append_val(reader->head, line);
	}
	return 0;
}

static int next_line(struct reader *reader, struct line *line)
{
	if (reader->replayed == reader->head->len)
		return lines_next(reader->lines, line);
	*line = g_array_index(reader->head, struct line, reader->replayed++);
	return 1;
}

/* Makes `line` the whole row, where a quoted cell goes on in the lines below. */
static int join_quoted(struct reader *reader, struct line *line)
{
	char separator = reader->layout.separator;
	enum quoting quoting = record_quoting(line->text, separator, false);
	struct line more = {};

	g_string_assign(reader->joined, line->text);
	while (quoting == QUOTES_OPEN && reader->joined->len <= SHEET_MAX_LINE_BYTES) {
		int result = next_line(reader, &more);

		TRY(result);
		if (!result)
			break;
		g_string_append(g_string_append_c(reader->joined, '\n'), more.text);
		quoting = record_quoting(more.text, separator, true);
	}
	if (quoting != QUOTES_CLOSED)
		return fail("a quote in '%.*s' does not close at the end of its cell, within the "
			    "limit of %s; quote the whole cell, and double the quotes in it",
			    (int)MIN(line->length, 64), reader->joined->str,
			    format_size(SHEET_MAX_LINE_BYTES).text);
	if (more.number)
		note(reader, "a quoted cell goes on to line %zu, so this is one row", more.number);
	line->text = reader->joined->str;
	line->length = reader->joined->len;
	return 0;
}

static int split(const struct reader *reader, char *text, struct record *record)
{
	if (!record_split(text, reader->layout.separator, record))
		return fail("the line has more fields than the limit of %d; write one row a line",
			    RECORD_MAX_FIELDS);
	return 0;
}

static int take_header(struct reader *reader, const struct line *line)
{
	struct record record;

	reader->header = g_strdup(line->text);
	reader->under_header = reader->row.has_header = true;
	TRY(split(reader, line->text, &record));
	if (!columns_find(reader->format, &record, &reader->columns))
		return fail("this header lacks a column; %s", reader->format->form);
	return columns_check(reader->format, &record, &reader->columns);
}

static int refuse_shape(const struct reader *reader, const struct record *record)
{
	const char separator[] = { reader->layout.separator, '\0' };
	g_autoptr(GString) text = g_string_new(NULL);

	for (size_t i = 0; i < record->count; i++)
		g_string_append(g_string_append(text, i ? separator : ""), record->fields[i]);
	if (record->count == 1 && *separator && strpbrk(text->str, SEPARATORS))
		return fail(
			"'%.80s' lacks the '%s' that separates the fields above it; keep to one "
			"separator",
			text->str, separator);
	if (reader->header && record->count > reader->columns.width)
		return fail("'%.80s' has %zu fields, and the header names %zu; write numbers with "
			    "no commas, and quote a cell that holds a '%s'",
			    text->str, record->count, reader->columns.width, separator);
	for (size_t i = 0; reader->header && reader->format->columns[i].required; i++)
		if (!*reader->row.cells[i])
			return fail("'%.80s' has no %s; give one, or remove the row", text->str,
				    reader->format->columns[i].names[0]);
	return fail("'%.80s' is not a row of this table; %s", text->str, reader->format->form);
}

static int take_record(struct reader *reader, const struct record *record, size_t line)
{
	const struct sheet_format *format = reader->format;

	columns_pick(&reader->columns, record, &reader->row);
	for (size_t i = 0; i < SHEET_MAX_COLUMNS && format->columns[i].required; i++)
		if (!*reader->row.cells[i])
			return refuse_shape(reader, record);
	if (record->count > reader->columns.width)
		return refuse_shape(reader, record);
	if (reader->rows++ == format->max_rows)
		return fail("the file has more rows than the limit of %zu; split it",
			    format->max_rows);
	reader->row.line = line;
	return format->take(&reader->row, reader->context);
}

/* A total is held back as the fields that it was cut into, each with its zero byte. */
static void hold_total(struct reader *reader, const struct record *record, size_t line)
{
	if (reader->total_line) {
		place(reader, reader->total_line);
		note(reader, "left out this row as a total");
	}
	g_string_truncate(reader->total, 0);
	for (size_t i = 0; i < record->count; i++)
		g_string_append_len(reader->total, record->fields[i],
				    strlen(record->fields[i]) + 1);
	reader->total_line = line;
}

/* Rows follow it, so it is one of them if it can be. */
static int release_total(struct reader *reader)
{
	size_t line = reader->total_line;
	struct record record = {};

	for (size_t at = 0; at < reader->total->len; at += strlen(reader->total->str + at) + 1)
		record.fields[record.count++] = reader->total->str + at;
	reader->total_line = 0;
	place(reader, line);
	columns_pick(&reader->columns, &record, &reader->row);
	if (!reader->format->is_data(&reader->row) || record_is_subtotal(&record)) {
		note(reader, "left out this row as a total");
		return 0;
	}
	note(reader, "this row is named like a total, but others follow it, so it is read");
	return take_record(reader, &record, line);
}

/* Where the first column holds names, a line that starts with # may be a row. */
static bool is_row_with_hash(struct reader *reader, const struct line *line)
{
	if (!reader->header || columns_use(&reader->columns, 0))
		return false;

	g_autofree char *text = g_strdup(line->text);
	struct record record;

	if (!record_split(text, reader->layout.separator, &record) ||
	    record.count > reader->columns.width)
		return false;
	columns_pick(&reader->columns, &record, &reader->row);
	if (!reader->format->is_data(&reader->row))
		return false;
	if (g_ascii_isdigit(record.fields[0][1]))
		return true;
	note(reader, "took '%.64s' for a comment; if it is a row, put its first cell in quotes",
	     line->text);
	return false;
}

static int read_row(struct reader *reader, const struct line *line)
{
	struct record record;

	/* Files that were joined have their header more than once. */
	if (reader->header && *reader->header == *line->text && !strcmp(reader->header, line->text))
		return count_idle_line(reader);
	TRY(split(reader, line->text, &record));
	if (!record.count)
		return count_idle_line(reader);

	bool is_units = reader->under_header && record_is_units(&record);

	reader->under_header = false;
	if (is_units) {
		note(reader, "took this row for the units of the columns");
		return count_idle_line(reader);
	}
	if (record_is_total(&record)) {
		hold_total(reader, &record, line->number);
		return count_idle_line(reader);
	}
	if (reader->total_line) {
		TRY(release_total(reader));
		place(reader, line->number);
	}
	return take_record(reader, &record, line->number);
}

static int read_line(struct reader *reader, struct line *line)
{
	bool is_header = reader->layout.has_header && line->number == reader->first_line;
	bool is_comment = (unsigned char)*line->text <= '#' && line_is_comment(line->text);

	place(reader, line->number);
	if (is_comment && !is_header && !is_row_with_hash(reader, line))
		return read_version(reader, line->text) ?: count_idle_line(reader);
	if (line->number < reader->first_line) {
		log_note("took '%.64s' for a heading", line->text);
		return 0;
	}
	if (memchr(line->text, '"', line->length))
		TRY(join_quoted(reader, line));
	return is_header ? take_header(reader, line) : read_row(reader, line);
}

static int finish(struct reader *reader)
{
	bool has_titles = false;

	if (reader->total_line) {
		place(reader, reader->total_line);
		log_warning("left out this row as a total");
	}
	place(reader, 0);
	if (reader->notes > MAX_NOTES)
		log_warning("%zu more warnings of these kinds are not shown",
			    reader->notes - MAX_NOTES);
	notation_finish(&reader->notation);
	for (guint i = 0; i < reader->layout.first; i++)
		has_titles |= !line_is_comment(g_array_index(reader->head, struct line, i).text);
	if (has_titles && !reader->rows && !reader->header)
		return fail("the file holds no line that is a row; %s", reader->format->form);
	return 0;
}

static int read_all(struct reader *reader)
{
	struct line line;
	int result;

	TRY(read_head(reader));

	const struct line *head = (const struct line *)reader->head->data;

	reader->layout =
		layout_find(reader->format, head, reader->head->len, reader->declared_separator);
	reader->first_line = reader->layout.first < reader->head->len
				     ? head[reader->layout.first].number
				     : SIZE_MAX;
	reader->notation.separator = reader->layout.separator;
	while ((result = next_line(reader, &line)) > 0)
		TRY(read_line(reader, &line));
	return result ?: finish(reader);
}

static void clear_line(void *line)
{
	g_free(((struct line *)line)->text);
}

ssize_t sheet_read_lines(struct lines *lines, const struct sheet_format *format, void *context)
{
	g_autoptr(GArray) head = g_array_new(FALSE, FALSE, sizeof(struct line));
	g_autoptr(GString) joined = g_string_new(NULL);
	g_autoptr(GString) total = g_string_new(NULL);
	struct reader reader = { .lines = lines,
				 .format = format,
				 .context = context,
				 .head = head,
				 .columns = columns_in_order(format),
				 .joined = joined,
				 .total = total,
				 .row.notation = &reader.notation };

	g_array_set_clear_func(head, clear_line);

	int result = read_all(&reader);

	log_at(NULL, 0);
	g_free(reader.header);
	/* A bad value in a file is a failure, not a wrong call. */
	return result < 0 ? FAILED : (ssize_t)reader.rows;
}

ssize_t sheet_read(const char *path, const struct sheet_format *format, void *context)
{
	g_autoptr(Lines) lines = lines_open(path, format->max_bytes, SHEET_MAX_LINE_BYTES);

	return lines ? sheet_read_lines(lines, format, context) : FAILED;
}
