// SPDX-License-Identifier: GPL-2.0-or-later
/* Tables as people save them: CSV and its relatives, and lists of numbers. */
#pragma once

#include "loader/base/text/format.h"
#include "loader/base/text/lines.h"

#define SHEET_MAX_LINE_BYTES (64 << 10)

/*
 * Hands each row to the format, with messages placed at its file and line. Gives the number of
 * rows, or FAILED. Titles with no row or header below them are refused; an empty table is not.
 */
ssize_t sheet_read(const char *path, const struct sheet_format *format, void *context);
ssize_t sheet_read_lines(struct lines *lines, const struct sheet_format *format, void *context);
