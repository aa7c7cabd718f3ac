// SPDX-License-Identifier: GPL-2.0-or-later
/* Whole text files. */
#pragma once

#include "loader/base/text/lines.h"

/*
 * Reads a whole file as UTF-8 with "\n" line ends, from UTF-8, UTF-16 or UTF-32 with any line ends.
 * A legacy code page is refused at its line. Returns NULL after saying why; the caller frees it.
 */
char *textfile_read(const char *path, size_t max_bytes);
/* The same, but with the bytes of a legacy code page as they are. */
char *textfile_read_bytes(const char *path, size_t max_bytes);

/* Replaces a file whole or not at all. "-" is standard output. */
int textfile_write(const char *path, const char *text);

/* Refuses an output that is this input under any name. Either may be NULL. */
int textfile_check_output(const char *flag, const char *output, const char *input);
