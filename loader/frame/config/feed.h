// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * Hands a file to libyaml a line at a time, and takes the rows of a long map out on the way.
 *
 * Only the parser knows whether a line that looks like a row is one, or is text in a quoted value.
 * So the first of a run of such lines go to the parser. Once it has reported one as a key of the
 * long map, the rest of the run must be keys of that map too, and it gets empty lines for them.
 */
#pragma once

#include <yaml.h>

#include "loader/base/text/lines.h"
#include "loader/frame/config/rows.h"

#define FEED_RECENT_LINES 8

struct feed {
	struct lines *lines;
	bool failed;	       /* and it has said why */
	bool has_legacy_bytes; /* for which U+FFFD stands */

	struct line line; /* what is left of the one being handed over */
	char *mended;
	size_t newlines; /* to hand over before it */
	bool ends_line;
	size_t idle_bytes, idle_lines; /* since the parser last found something */

	size_t run_start; /* the first line of the present run, or 0 */
	int run_indent;
	struct config_rows *rows; /* where the rest of the run goes, once that is known */
	bool miscounts;		  /* libyaml has met a line end that is none to us */

	struct recent_line {
		size_t number;
		char text[256];
	} recent[FEED_RECENT_LINES];
};

void feed_start(struct feed *feed, struct lines *lines, yaml_parser_t *parser);
void feed_clear(struct feed *feed);

static inline void feed_note_event(struct feed *feed)
{
	feed->idle_bytes = feed->idle_lines = 0;
}

/* The parser has found a key of a long map in block style. */
void feed_note_key(struct feed *feed, const yaml_mark_t *mark, struct config_rows *rows);

/* Says why the parser failed. */
int feed_explain(const struct feed *feed, const yaml_parser_t *parser);
