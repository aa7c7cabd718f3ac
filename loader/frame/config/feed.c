// SPDX-License-Identifier: GPL-2.0-or-later
#include "loader/frame/config/feed.h"

#include <string.h>

#include "loader/base/log.h"
#include "loader/base/value.h"

/* Twice the largest topology, which may stand in the file as one value. */
#define MAX_VALUE_BYTES (64 << 20)
#define MAX_VALUE_LINES 4000000
#define NO_BREAK_SPACE "\xc2\xa0"

/* They come with text from web pages. In indentation and after a key they can only be spaces. */
static void soften_spaces(char *text)
{
	char *to = text;
	bool in_key = false, past_key = false;

	for (const char *from = text; *from; from++) {
		bool is_hard = !past_key && !in_key && !strncmp(from, NO_BREAK_SPACE, 2);

		from += is_hard;
		*to = is_hard ? ' ' : *from;
		if (*to == ':' && in_key)
			in_key = false;
		else if (g_ascii_isalnum(*to))
			in_key = true;
		else if (*to != ' ' && *to != '-' && *to != '.')
			past_key = true;
		to++;
	}
	*to = '\0';
}

/* libyaml refuses all that is not UTF-8, but in a comment it does no harm. */
static void mend(struct feed *feed)
{
	struct line *line = &feed->line;

	feed->has_legacy_bytes |= !g_utf8_validate_len(line->text, line->length, NULL);
	g_free(feed->mended);
	line->text = feed->mended = g_utf8_make_valid(line->text, line->length);
	soften_spaces(line->text);
	line->length = strlen(line->text);
	feed->miscounts |= strstr(line->text, "\xc2\x85") || strstr(line->text, "\u2028") ||
			   strstr(line->text, "\u2029");
}

/* True if the line was taken as a row. */
static bool follow_run(struct feed *feed)
{
	const char *text = feed->line.text;
	int indent = strspn(text, " ");

	if (!text[indent] || text[indent] == '#')
		return false;
	if (indent != feed->run_indent)
		feed->run_start = 0;
	if (!feed->run_start || feed->miscounts)
		feed->rows = NULL;
	if (rows_scan(text, feed->line.number, feed->rows) < 0) {
		feed->run_start = 0;
		return false;
	}
	feed->run_start = feed->run_start ?: feed->line.number;
	feed->run_indent = indent;
	return feed->rows;
}

static int next_line(struct feed *feed)
{
	int result;

	while ((result = lines_next(feed->lines, &feed->line)) > 0 && follow_run(feed)) {
		feed->newlines++;
		feed_note_event(feed);
	}
	if (result <= 0) {
		feed->line.length = 0;
		return result;
	}
	if (!g_str_is_ascii(feed->line.text))
		mend(feed);
	feed->ends_line = lines_ended(feed->lines);
	feed->idle_lines++;

	struct recent_line *recent = &feed->recent[feed->line.number % FEED_RECENT_LINES];
	size_t length = MIN(feed->line.length, sizeof(recent->text) - 1);

	recent->number = feed->line.number;
	*(char *)mempcpy(recent->text, feed->line.text, length) = '\0';
	return 1;
}

static size_t hand_over(struct feed *feed, unsigned char *buffer, size_t size)
{
	size_t newlines = MIN(feed->newlines, size);
	size_t length = MIN(feed->line.length, size - newlines), used = newlines + length;

	memset(buffer, '\n', newlines);
	feed->newlines -= newlines;
	if (length) {
		memcpy(buffer + newlines, feed->line.text, length);
		feed->line.text += length;
		feed->line.length -= length;
		feed->idle_bytes += length;
	}
	if (feed->ends_line && used < size) {
		buffer[used++] = '\n';
		feed->ends_line = false;
	}
	return used;
}

static int fill(struct feed *feed, unsigned char *buffer, size_t size, size_t *used)
{
	int more = 1;

	while (!(*used = hand_over(feed, buffer, size)) && more)
		TRY(more = next_line(feed));
	if (feed->idle_bytes <= MAX_VALUE_BYTES && feed->idle_lines <= MAX_VALUE_LINES)
		return 0;
	log_at(lines_name(feed->lines), feed->line.number);
	return fail("a value or comment is longer than the limit of %s and %d lines",
		    format_size(MAX_VALUE_BYTES).text, MAX_VALUE_LINES);
}

static int read_for_parser(void *context, unsigned char *buffer, size_t size, size_t *used)
{
	struct feed *feed = context;

	feed->failed = fill(feed, buffer, size, used) < 0;
	return !feed->failed;
}

void feed_start(struct feed *feed, struct lines *lines, yaml_parser_t *parser)
{
	*feed = (struct feed){ .lines = lines };
	yaml_parser_set_encoding(parser, YAML_UTF8_ENCODING);
	yaml_parser_set_input(parser, read_for_parser, feed);
}

void feed_clear(struct feed *feed)
{
	g_free(feed->mended);
}

void feed_note_key(struct feed *feed, const yaml_mark_t *mark, struct config_rows *rows)
{
	if (feed->run_start && mark->line + 1 >= feed->run_start &&
	    mark->column == (size_t)feed->run_indent)
		feed->rows = rows;
}

/* The caller frees it. Empty if it is too long ago. */
static char *recent_text(const struct feed *feed, size_t line)
{
	const struct recent_line *recent = &feed->recent[line % FEED_RECENT_LINES];

	return g_strdup(recent->number == line ? recent->text : "");
}

/* libyaml stumbles only a line or two after one. */
static int refuse_hard_space(const struct feed *feed, size_t last_line)
{
	for (size_t line = last_line > 2 ? last_line - 2 : 1; line <= last_line; line++) {
		g_autofree char *content = recent_text(feed, line);

		log_at(lines_name(feed->lines), line);
		if (strstr(g_strdelimit(content, "#", '\0'), NO_BREAK_SPACE))
			return fail(
				"this line has a no-break space; type a plain space in its place");
	}
	return 0;
}

int feed_explain(const struct feed *feed, const yaml_parser_t *parser)
{
	/* A bad character is found as soon as its line is handed over. */
	size_t line = parser->error == YAML_READER_ERROR ? feed->line.number
							 : parser->problem_mark.line + 1;

	if (feed->failed)
		return FAILED;
	TRY(refuse_hard_space(feed, line));

	g_autofree char *content = recent_text(feed, line);

	if (content[strspn(content, " ")] == '\t')
		return fail("YAML does not allow a tab here; indent with spaces");
	if (!parser->context || parser->context_mark.line + 1 == line)
		return fail("'%.64s' is not valid YAML: %s", g_strstrip(content), parser->problem);
	return fail("this is not valid YAML: %s, %s that starts on line %zu", parser->problem,
		    parser->context, parser->context_mark.line + 1);
}
