// SPDX-License-Identifier: GPL-2.0-or-later
/* How a table is laid out, decided once for the file from its first lines. */
#pragma once

#include "loader/base/text/columns.h"
#include "loader/base/text/lines.h"

struct layout {
	char separator;
	bool has_header;
	size_t first; /* the index of the header, or else of the first row; titles stand above it */
};

/* Silent. `lines` are not blank. `separator` is what the file declares, or SEPARATOR_NONE. */
struct layout layout_find(const struct sheet_format *format, const struct line *lines, size_t count,
			  char separator);

/* What a spreadsheet writes for a failed formula, such as #DIV/0! or #N/A, is no comment. */
bool line_is_comment(const char *text);
