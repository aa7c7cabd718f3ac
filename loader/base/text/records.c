// SPDX-License-Identifier: GPL-2.0-or-later
#include "loader/base/text/records.h"

#include <glib.h>
#include <string.h>

#include "loader/base/log.h"
#include "loader/base/text/textfile.h"

#define MAX_HEADER_ROWS 4
#define NO_BREAK_SPACE "\xc2\xa0"

struct reader {
	const struct record_format *format;
	void *context;
	size_t line;
	size_t header_rows;
	size_t records;
};

char *record_text(const struct record *record)
{
	GString *text = g_string_new(NULL);

	for (size_t i = 0; i < record->count; i++)
		g_string_append_printf(text, "%s%s", i ? "," : "", record->fields[i]);
	return g_string_free(text, FALSE);
}

static char *trim(char *text)
{
	for (char *space = text; (space = strstr(space, NO_BREAK_SPACE));)
		space[0] = space[1] = ' ';
	while (g_ascii_isspace(*text))
		text++;
	return g_strchomp(text);
}

/* Commas rank last, because a file with semicolons may use them as decimal points. */
static char separator_of(const char *line)
{
	char found = ' ';
	bool quoted = false;

	for (; *line; line++) {
		quoted ^= *line == '"';
		if (!quoted && *line == ';')
			return ';';
		if (!quoted && (*line == ',' || (found == ' ' && (*line == '\t' || *line == '|'))))
			found = *line;
	}
	return found;
}

/* Cuts the next field off the line, unquoting it in place. The line is NULL after the last. */
static char *cut_field(char **line, char separator)
{
	char *field = *line + strspn(*line, " ");
	char *from = field, *to = field;
	bool quoted = false;

	for (; *from && (quoted || *from != separator); from++) {
		if (*from != '"')
			*to++ = *from;
		else if (quoted && from[1] == '"')
			*to++ = *from++;
		else
			quoted = !quoted;
	}
	*line = *from ? from + 1 : NULL;
	*to = '\0';
	/* The mark by which spreadsheets, and our own CSV, keep a cell as text. */
	return trim(field + (field[0] == '\'' && field[1] && strchr("=+-@", field[1])));
}

static int split(char *line, struct record *record)
{
	char separator = separator_of(line);

	for (record->count = 0; line;) {
		if (record->count == RECORD_MAX_FIELDS)
			return fail("the line has over %d fields; write one record a line",
				    RECORD_MAX_FIELDS);
		record->fields[record->count++] = cut_field(&line, separator);
	}
	while (record->count && !*record->fields[record->count - 1])
		record->count--;
	return 0;
}

static int check_version(const struct record_format *format, const char *comment)
{
	g_autofree char *prefix = g_strdup_printf("# bloomplane %s ", format->name);

	if (g_str_has_prefix(comment, prefix) &&
	    g_ascii_strtoull(comment + strlen(prefix), NULL, 10) > format->version)
		return fail("'%.64s' is newer than version %u, which this build reads; "
			    "upgrade bloomplane",
			    comment, format->version);
	return 0;
}

/* What a spreadsheet writes for a failed formula, such as #DIV/0! or #N/A, is a bad value. */
static bool is_comment(const char *line)
{
	return *line == '#' &&
	       !g_regex_match_simple("^#(N/A|[A-Z/0]+[!?])\\s*($|[,;|\\t])", line, 0, 0);
}

static int read_line(struct reader *reader, char *line)
{
	const struct record_format *format = reader->format;
	struct record record;

	line = trim(line);
	if (is_comment(line))
		return check_version(format, line);
	if (!reader->records && !g_ascii_strncasecmp(line, "sep=", 4))
		return 0;
	TRY(split(line, &record));
	if (!record.count)
		return 0;
	record.line = reader->line;

	if (!reader->records && reader->header_rows < MAX_HEADER_ROWS &&
	    !format->is_data(&record)) {
		reader->header_rows++;
		if (format->take_header)
			return format->take_header(&record, reader->context);
		log_note("took '%.64s' for a heading", record.fields[0]);
		return 0;
	}
	reader->records++;
	return format->take(&record, reader->context);
}

int records_read(const char *path, const struct record_format *format, void *context)
{
	g_autofree char *text = textfile_read(path, format->max_bytes);
	struct reader reader = { .format = format, .context = context };
	int result = text ? 0 : FAILED;

	for (char *rest = text; rest && result == 0;) {
		log_at(textfile_name(path), ++reader.line);
		result = read_line(&reader, strsep(&rest, "\n"));
	}
	log_at(NULL, 0);
	/* A bad value in a file is a failure, not a wrong call. */
	return result < 0 ? FAILED : 0;
}
