// SPDX-License-Identifier: GPL-2.0-or-later
/* Text files as people save them. Every text format is decoded here, and only here. */
#pragma once

#include <stddef.h>

/* The name of a path in messages: "-" is standard input. */
const char *textfile_name(const char *path);

/*
 * Reads a whole file as UTF-8 with "\n" line ends, from UTF-8, UTF-16 or UTF-32 with any line ends.
 * Bytes of a legacy code page become U+FFFD. Returns NULL after saying why; the caller frees it.
 */
char *textfile_read(const char *path, size_t max_bytes);

/* Replaces a file whole or not at all. "-" is standard output. */
int textfile_write(const char *path, const char *text);
