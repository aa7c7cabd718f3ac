// SPDX-License-Identifier: GPL-2.0-or-later
#include "loader/base/text/lines.h"

#include <iconv.h>
#include <string.h>
#include <sys/stat.h>

#include "include/core/base.h"
#include "loader/base/log.h"
#include "loader/base/value.h"

#define BLOCK_BYTES (1 << 16)
#define UTF8_MARK "\xef\xbb\xbf"
#define DOS_END_OF_FILE '\x1a'
/* What a file with CRLF becomes when it is converted to CRLF once more. */
#define LONGEST_LINE_END "\r\r\n"
#define FENCE "```"

static const struct {
	const char *mark;
	size_t length;
	const char *encoding;
} byte_order_marks[] = {
	{ "\xff\xfe\0\0", 4, "UTF-32LE" },
	{ "\0\0\xfe\xff", 4, "UTF-32BE" },
	{ "\xff\xfe", 2, "UTF-16LE" },
	{ "\xfe\xff", 2, "UTF-16BE" },
};

struct lines {
	FILE *file;
	const char *name;
	size_t max_bytes, max_line_bytes, bytes_read;
	bool at_end;

	const char *encoding; /* NULL unless the file needs converting */
	iconv_t converter;
	char block[BLOCK_BYTES];
	size_t left_over; /* the start of a character that the last block cut */

	GString *text;
	size_t next; /* where in `text` the next line starts */
	size_t number;
	bool ended, has_content, fenced;
};

const char *textfile_name(const char *path)
{
	return strcmp(path, "-") ? path : "standard input";
}

const char *lines_name(const struct lines *lines)
{
	return lines->name;
}

bool lines_ended(const struct lines *lines)
{
	return lines->ended;
}

int refuse_code_page(const char *text)
{
	return fail("'%.64s' is not UTF-8, but in a legacy code page such as Windows-1252; save "
		    "the file as UTF-8",
		    text);
}

#define fail_at(lines, line, ...) \
	(log_at((lines)->name, line), (void)fail(__VA_ARGS__), log_at(NULL, 0), FAILED)

static int refuse_size(const struct lines *lines)
{
	return fail_at(lines, 0, "the file is longer than the limit of %s; split or shorten it",
		       format_size(lines->max_bytes).text);
}

struct lines *lines_open_stream(FILE *file, const char *name, size_t max_bytes,
				size_t max_line_bytes)
{
	struct lines *lines = g_new0(struct lines, 1);

	lines->file = file;
	lines->name = name;
	lines->max_bytes = max_bytes;
	lines->max_line_bytes = max_line_bytes;
	lines->text = g_string_new(NULL);
	return lines;
}

struct lines *lines_open(const char *path, size_t max_bytes, size_t max_line_bytes)
{
	FILE *file = strcmp(path, "-") ? fopen(path, "re") : stdin;
	struct stat status;

	if (!file) {
		(void)fail_errno("cannot open %s", path);
		return NULL;
	}

	g_autoptr(Lines) lines =
		lines_open_stream(file, textfile_name(path), max_bytes, max_line_bytes);

	if (!fstat(fileno(file), &status) && (size_t)status.st_size > max_bytes) {
		refuse_size(lines);
		return NULL;
	}
	return g_steal_pointer(&lines);
}

void lines_close(struct lines *lines)
{
	if (lines->file != stdin)
		fclose(lines->file);
	if (lines->encoding)
		iconv_close(lines->converter);
	g_string_free(lines->text, TRUE);
	g_free(lines);
}

/* NULL for UTF-8. Without a mark, UTF-16 shows by the zero half of its first characters. */
static const char *wide_encoding(const char *start, size_t length)
{
	for (size_t i = 0; i < ARRAY_SIZE(byte_order_marks); i++)
		if (length >= byte_order_marks[i].length &&
		    !memcmp(start, byte_order_marks[i].mark, byte_order_marks[i].length))
			return byte_order_marks[i].encoding;
	if (length >= 4 && start[0] && !start[1] && start[2] && !start[3])
		return "UTF-16LE";
	if (length >= 4 && !start[0] && start[1] && !start[2] && start[3])
		return "UTF-16BE";
	return NULL;
}

static int choose_encoding(struct lines *lines, size_t length)
{
	const char *encoding = wide_encoding(lines->block, length);

	if (encoding && (intptr_t)(lines->converter = iconv_open("UTF-8", encoding)) == -1)
		return fail_at(lines, 0, "this system cannot read %s; save the file as UTF-8",
			       encoding);
	lines->encoding = encoding;
	return 0;
}

/* Damage becomes a zero byte, which is refused when its line is reached. */
static void convert_block(struct lines *lines, size_t length)
{
	size_t used = lines->text->len, room = 2 * length;
	char *from = lines->block, *to = g_string_set_size(lines->text, used + room)->str + used;
	bool whole = iconv(lines->converter, &from, &length, &to, &room) != (size_t)-1;
	bool damaged = !whole && (errno != EINVAL || lines->at_end);

	g_string_truncate(lines->text, to - lines->text->str);
	if (damaged)
		g_string_append_c(lines->text, '\0');
	lines->left_over = damaged ? 0 : length;
	memmove(lines->block, from, lines->left_over);
}

static int read_block(struct lines *lines)
{
	size_t wanted = BLOCK_BYTES - lines->left_over;
	size_t length = fread(lines->block + lines->left_over, 1, wanted, lines->file);

	if (ferror(lines->file))
		return fail_errno("cannot read %s", lines->name);
	if (!lines->bytes_read)
		TRY(choose_encoding(lines, length));
	if ((lines->bytes_read += length) > lines->max_bytes)
		return refuse_size(lines);
	lines->at_end = length < wanted;

	g_string_erase(lines->text, 0, lines->next);
	lines->next = 0;
	if (lines->encoding)
		convert_block(lines, lines->left_over + length);
	else
		g_string_append_len(lines->text, lines->block, length);
	return 0;
}

static int refuse_zero(const struct lines *lines)
{
	if (lines->encoding)
		return fail_at(lines, lines->number + 1,
			       "this line is not valid %s, or has a zero byte; save the file again "
			       "as UTF-8 text",
			       lines->encoding);
	return fail_at(lines, lines->number + 1,
		       "this line has a zero byte, so this is not a text file (is it compressed, "
		       "or a workbook?); save it as UTF-8 text");
}

/* Reads on until the next line is there whole, with all of its line end. */
static int measure_line(struct lines *lines, size_t *length)
{
	for (*length = 0;;) {
		const char *start = lines->text->str + lines->next;
		size_t available = lines->text->len - lines->next;

		*length += strcspn(start + *length, "\r\n");
		if (*length < available && !start[*length])
			return refuse_zero(lines);
		if (*length > lines->max_line_bytes)
			return fail_at(lines, lines->number + 1,
				       "this line is longer than the limit of %s",
				       format_size(lines->max_line_bytes).text);
		if (lines->at_end || available - *length >= strlen(LONGEST_LINE_END))
			return 0;
		TRY(read_block(lines));
	}
}

static size_t line_end_length(const char *end)
{
	if (end[0] != '\r')
		return end[0] == '\n';
	if (end[1] == '\n')
		return 2;
	return end[1] == '\r' && end[2] == '\n' ? 3 : 1;
}

/* Text that was copied from Markdown with its code fence has one as its first line. */
static void blank_fence(struct lines *lines, struct line *line)
{
	if (*line->text == *FENCE && (lines->fenced || !lines->has_content) &&
	    g_str_has_prefix(line->text, FENCE)) {
		lines->fenced = !lines->fenced;
		line->text[line->length = 0] = '\0';
	}
	lines->has_content |= line->length > 0;
}

int lines_next(struct lines *lines, struct line *line)
{
	size_t length;

	TRY(measure_line(lines, &length));

	char *text = lines->text->str + lines->next;
	size_t end = line_end_length(text + length);

	lines->next += length + end;
	if (!end && length && text[length - 1] == DOS_END_OF_FILE)
		length--;
	if (!length && !end)
		return 0;
	text[length] = '\0';
	/* Files that were joined have a mark on later lines too. */
	while (*text == *UTF8_MARK && !strncmp(text, UTF8_MARK, strlen(UTF8_MARK))) {
		text += strlen(UTF8_MARK);
		length -= strlen(UTF8_MARK);
	}
	*line = (struct line){ text, length, ++lines->number };
	lines->ended = end;
	blank_fence(lines, line);
	return 1;
}
