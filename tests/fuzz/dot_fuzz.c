// SPDX-License-Identifier: GPL-2.0-or-later
/* The sieve before Graphviz's parser, which must never find more cables than the sieve counted. */
/* Runs: 100000 */
#include <cgraph.h>
#include <sanitizer/lsan_interface.h>
#include <stdio.h>

#include "tests/fuzz/pieces.h"

#define MAX_CABLES 6

/* NOLINTBEGIN(bugprone-suspicious-include) */
#include "loader/route/topology/dot_attributes.c"
#include "loader/route/topology/dot_lexer.c"
#include "loader/route/topology/dot_sieve.c"
/* NOLINTEND(bugprone-suspicious-include) */

static const char *const pieces[] = { "a ",  "b ",	"c,d,e ",     "--",	   "--",    "{",
				      "}",   "{f g h}", "subgraph s", "subgraph ", "\"s\"", "\"\"",
				      "<s>", ":",	",",	      ";",	   "[",	    "]",
				      "=",   "Cost=1 ", "x=y ",	      "\"",	   "+",	    "\\",
				      "\n",  "/*",	"*/",	      "#",	   "<",	    "-1",
				      "." };

static int ignore(char *text UNUSED)
{
	return 0;
}

/* Graphviz leaks what it has built when it meets an error. */
static int count_cables(char *text)
{
	FILE *stream = fmemopen(text, strlen(text), "r");
	int cables = 0;

	__lsan_disable();
	agseterrf(ignore);
	for (Agraph_t *graph; (graph = agread(stream, NULL)); agclose(graph))
		cables += agnedges(graph);
	__lsan_enable();
	fclose(stream);
	return cables;
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
	g_autoptr(GString) text = text_of_pieces(data, size, pieces, ARRAY_SIZE(pieces));
	g_autofree char *sieved =
		dot_sieve(g_string_append(g_string_prepend(text, "graph {"), "\n}")->str, "", true);

	assert(errors_said == !sieved);
	assert(!sieved || count_cables(sieved) <= MAX_CABLES);
	return 0;
}
