// SPDX-License-Identifier: GPL-2.0-or-later
/* The YAML reader. The rows that pass libyaml by must not change what a file holds. */
/* Runs: 50000 */
#include "tests/fuzz/pieces.h"

/* NOLINTBEGIN(bugprone-suspicious-include) */
#include "loader/base/bulk.c"
#include "loader/base/text/lines.c"
#include "loader/base/value.c"
#include "loader/frame/config/document.c"
#include "loader/frame/config/feed.c"
#include "loader/frame/config/rows.c"
/* NOLINTEND(bugprone-suspicious-include) */

#define START "s:\n j:\n  a: [x]\n  b: [x]\n  c: [x]\n"

static const char *const pieces[] = { "  d: [x, y]\n",
				      "  e::1 v 2: [z]\n",
				      "  f: [x] # r\n",
				      "  ",
				      " ",
				      "\n",
				      "g",
				      "h",
				      ": ",
				      "[",
				      "]",
				      ",",
				      "{",
				      "}",
				      "\"",
				      "|",
				      "- ",
				      "&n ",
				      "*n",
				      "<<",
				      "#",
				      "null",
				      "\xc2\xa0",
				      "\xc2\x85",
				      "---",
				      "?" };

static bool is_any(const char *section UNUSED, const char *key UNUSED)
{
	return true;
}

/* A sum over the pairs of a map, as rows come in another order. */
static int add_digest(const struct config_node *node, void *sum)
{
	guint digest = node->kind + 7 * g_str_hash(node->text ?: "");

	config_for_each(child, node) {
		digest *= node->kind == CONFIG_LIST ? 31 : 1;
		add_digest(child, &digest);
	}
	if (node->rows)
		rows_visit(node->rows, add_digest, &digest);
	*(guint *)sum += (digest + node->line) * (2 * g_str_hash(node->key ?: "") + 1);
	return 0;
}

/* 0 for a file that is refused. */
static guint digest_of(const GString *text, config_is_long *is_long)
{
	g_autoptr(Lines) lines =
		lines_open_stream(fmemopen(text->str, text->len, "r"), "", 900, 900);
	g_autoptr(ConfigDocument) document = config_document_read(lines, is_long);
	guint digest = 0;

	if (document)
		add_digest(&document->root, &digest);
	return digest;
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
	g_autoptr(GString) text = text_of_pieces(data, size, pieces, ARRAY_SIZE(pieces));

	g_string_prepend(text, START);

	guint digest = digest_of(text, is_any);

	assert(errors_said == !digest);
	assert(digest == digest_of(text, NULL));
	return 0;
}
