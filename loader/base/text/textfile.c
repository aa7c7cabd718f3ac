// SPDX-License-Identifier: GPL-2.0-or-later
#include "loader/base/text/textfile.h"

#include <glib.h>
#include <stdbool.h>
#include <stdio.h>
#include <string.h>
#include <sys/stat.h>

#include "include/core/base.h"
#include "loader/base/log.h"
#include "loader/base/value.h"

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

const char *textfile_name(const char *path)
{
	return strcmp(path, "-") ? path : "standard input";
}

static int read_stream(FILE *file, const char *name, size_t max_bytes, GString *bytes)
{
	struct stat status;
	bool too_long = !fstat(fileno(file), &status) && (size_t)status.st_size > max_bytes;
	char block[1 << 16];
	size_t length;

	while (!too_long && (length = fread(block, 1, sizeof(block), file))) {
		g_string_append_len(bytes, block, length);
		too_long = bytes->len > max_bytes;
	}
	if (too_long)
		return fail("%s is longer than the limit of %s; split or shorten it", name,
			    format_size(max_bytes).text);
	return ferror(file) ? fail_errno("cannot read %s", name) : 0;
}

/* NULL for UTF-8. Without a mark, UTF-16 shows by the zero half of its first characters. */
static const char *wide_encoding(const GString *bytes)
{
	const char *start = bytes->str;

	for (size_t i = 0; i < ARRAY_SIZE(byte_order_marks); i++)
		if (bytes->len >= byte_order_marks[i].length &&
		    !memcmp(start, byte_order_marks[i].mark, byte_order_marks[i].length))
			return byte_order_marks[i].encoding;
	if (bytes->len >= 4 && start[0] && !start[1] && start[2] && !start[3])
		return "UTF-16LE";
	if (bytes->len >= 4 && !start[0] && start[1] && !start[2] && start[3])
		return "UTF-16BE";
	return NULL;
}

/* Ends lines with "\n", and drops byte-order marks (joined files have several) and DOS's ^Z. */
static char *normalize(char *text)
{
	char *to = text;

	for (const char *from = text; *from; from++) {
		if (*from == '\xef' && g_str_has_prefix(from, "\xef\xbb\xbf"))
			from += 2;
		else if (*from == '\r' && from[strspn(from, "\r")] == '\n')
			from += strspn(from, "\r") - 1;
		else if (*from != '\x1a' || from[1])
			*to++ = *from == '\r' ? '\n' : *from;
	}
	*to = '\0';
	return text;
}

static char *decode(const GString *bytes, const char *name)
{
	const char *encoding = wide_encoding(bytes);
	g_autofree char *converted = NULL;
	const char *text = bytes->str;
	gsize length = bytes->len;

	if (encoding)
		text = converted = g_convert(text, length, "UTF-8", encoding, NULL, &length, NULL);
	if (!text || memchr(text, '\0', length)) {
		(void)fail("%s is not a text file (is it compressed, or a workbook?); "
			   "save it as UTF-8 text",
			   name);
		return NULL;
	}
	return normalize(g_utf8_make_valid(text, length));
}

char *textfile_read(const char *path, size_t max_bytes)
{
	FILE *file = strcmp(path, "-") ? fopen(path, "re") : stdin;

	if (!file) {
		(void)fail_errno("cannot open %s", path);
		return NULL;
	}

	g_autoptr(GString) bytes = g_string_new(NULL);
	int result = read_stream(file, textfile_name(path), max_bytes, bytes);

	if (file != stdin)
		fclose(file);
	return result < 0 ? NULL : decode(bytes, textfile_name(path));
}

/* A device, pipe or symbolic link is written through: renaming over it would replace it. */
static int write_in_place(const char *path, const char *text)
{
	FILE *file = fopen(path, "we");

	if (!file)
		return fail_errno("cannot write %s", path);

	bool written = fputs(text, file) >= 0;

	return fclose(file) || !written ? fail_errno("cannot write %s", path) : 0;
}

int textfile_write(const char *path, const char *text)
{
	g_autoptr(GError) error = NULL;
	struct stat status;

	if (!strcmp(path, "-"))
		return fputs(text, stdout) < 0 ? fail_errno("cannot write the result") : 0;
	if (!lstat(path, &status) && !S_ISREG(status.st_mode))
		return write_in_place(path, text);
	if (!g_file_set_contents(path, text, -1, &error))
		return fail("cannot write %s: %s", path, error->message);
	return 0;
}
