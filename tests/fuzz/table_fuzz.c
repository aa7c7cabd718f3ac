// SPDX-License-Identifier: GPL-2.0-or-later
/* Encodings, tables and their numbers. A table is read, or is refused with one error. */
/* Runs: 100000 */
#include "tests/fuzz/pieces.h"

/* NOLINTBEGIN(bugprone-suspicious-include) */
#include "loader/base/bulk.c"
#include "loader/base/text/asides.c"
#include "loader/base/text/columns.c"
#include "loader/base/text/json.c"
#include "loader/base/text/layout.c"
#include "loader/base/text/lines.c"
#include "loader/base/text/notation.c"
#include "loader/base/text/numbers.c"
#include "loader/base/text/records.c"
#include "loader/base/text/sheet.c"
#include "loader/base/text/textfile.c"
#include "loader/base/value.c"
/* NOLINTEND(bugprone-suspicious-include) */

static const char *const pieces[] = { "\n",	     "\n",
				      "\r",	     ",",
				      ";",	     "\t",
				      " ",	     "\"",
				      "#",	     "1",
				      "200",	     ".",
				      "%",	     "size",
				      "name,size\n", "a,1\n",
				      "Total",	     "-",
				      "sep=",	     "```",
				      "\xc2\xa0",    "\xef\xbb\xbf",
				      "\xff\xfe",    "'=",
				      "\uff11",	     "/*",
				      "*/",	     "]",
				      "\\",	     "# bloomplane numbers " };

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
	const struct number_format format = { "it", SHEET_NAMES("size"), 0, 1e6, size % 2 };
	g_autoptr(GString) text = text_of_pieces(data, size, pieces, ARRAY_SIZE(pieces));
	g_autoptr(Lines) lines =
		lines_open_stream(fmemopen(text->str, text->len, "r"), "", 400, 80);
	g_autoptr(GArray) numbers = numbers_read_lines(lines, &format);
	g_autofree char *json = g_strdup(text->str);

	assert(errors_said == !numbers);
	for (guint i = 0; numbers && i < numbers->len; i++)
		assert(g_array_index(numbers, double, i) >= 0 &&
		       g_array_index(numbers, double, i) <= format.max);
	json_tidy(json);
	assert(strlen(json) == strlen(text->str));
	return 0;
}
