// SPDX-License-Identifier: GPL-2.0-or-later
/* Text as people save it, a line at a time. Every text format is decoded here, and only here. */
#pragma once

#include <glib.h>
#include <stdbool.h>
#include <stdio.h>

struct line {
	char *text; /* without its end; the caller may edit it, and it lasts until the next line */
	size_t length;
	size_t number; /* from 1 */
};

/* The name of a path in messages: "-" is standard input. */
const char *textfile_name(const char *path);

/*
 * UTF-16 and UTF-32 come out as UTF-8. Other bytes come out as they are, since only the format
 * knows where a legacy code page does harm. NULL after saying why not.
 */
struct lines *lines_open(const char *path, size_t max_bytes, size_t max_line_bytes);
/* The same on a stream, which lines_close() closes. `name` is borrowed. */
struct lines *lines_open_stream(FILE *file, const char *name, size_t max_bytes,
				size_t max_line_bytes);
void lines_close(struct lines *lines);

typedef struct lines Lines;
G_DEFINE_AUTOPTR_CLEANUP_FUNC(Lines, lines_close)

/* 1 for a line, 0 at the end, or FAILED. */
int lines_next(struct lines *lines, struct line *line);

const char *lines_name(const struct lines *lines);
/* Whether the last line that was read had a line end. */
bool lines_ended(const struct lines *lines);

/* Says that `text`, which matters, is not UTF-8, and what to do about it. */
int refuse_code_page(const char *text);
