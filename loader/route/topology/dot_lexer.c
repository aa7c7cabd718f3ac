// SPDX-License-Identifier: GPL-2.0-or-later
#include "loader/route/topology/dot_lexer.h"

#include <glib.h>
#include <string.h>

/* A no-break space is a letter to Graphviz, but whoever pasted it meant a blank. */
static size_t blank_length(const char *text)
{
	return g_ascii_isspace(*text) ? 1 : text[0] == '\xc2' && text[1] == '\xa0' ? 2 : 0;
}

static const char *skip_block_comment(const char *text)
{
	while (*(text = strchrnul(text, '*')) && text[1] != '/')
		text++;
	return *text ? text + 2 : NULL;
}

/* A comment that never ends is left, to be a token that no grammar takes. */
static const char *skip_blanks(const char *text)
{
	for (const char *next;; text = next) {
		if (*text == '#' || (text[0] == '/' && text[1] == '/'))
			next = strchrnul(text, '\n');
		else if (text[0] == '/' && text[1] == '*')
			next = skip_block_comment(text + 2) ?: text;
		else
			next = text + blank_length(text);
		if (next == text)
			return text;
	}
}

static const char *end_of_string(const char *text)
{
	if (*text == '"') {
		for (text++; *text && *text != '"'; text++)
			text += text[0] == '\\' && text[1];
		return text + (*text == '"');
	}
	for (size_t depth = 0; *text; text++)
		if (!(depth += (*text == '<') - (*text == '>')))
			return text + 1;
	return text;
}

static const char *end_of_strings(const char *text)
{
	for (;;) {
		const char *end = end_of_string(text), *plus = skip_blanks(end);

		if (*plus != '+' || (*(text = skip_blanks(plus + 1)) != '"' && *text != '<'))
			return end;
	}
}

static bool is_in_word(const char *text)
{
	return g_ascii_isalnum(*text) || *text == '_' || *text == '.' ||
	       (*text & 0x80 && !blank_length(text));
}

struct dot_token dot_token_next(const struct dot_token *token)
{
	const char *start = skip_blanks(token->end);
	struct dot_token next = { *start, start, start + (*start != '\0'), token->line };

	for (const char *passed = token->start; passed < start; passed++)
		next.line += *passed == '\n';
	if (*start == '"' || *start == '<') {
		next.kind = TOKEN_STRING;
		next.end = end_of_strings(start);
	} else if (*start == '-' && (start[1] == '-' || start[1] == '>')) {
		next.kind = TOKEN_EDGE;
		next.end++;
	} else if (is_in_word(start + (*start == '-'))) {
		next.kind = TOKEN_WORD;
		while (is_in_word(next.end))
			next.end++;
	} else if (start[0] == '/' && start[1] == '*') {
		next.end = start + strlen(start);
	}
	return next;
}

struct dot_text dot_token_text(const struct dot_token *token)
{
	bool quoted = token->kind == TOKEN_STRING && token->end - token->start >= 2;
	size_t length = token->end - token->start - (quoted ? 2 : 0);
	struct dot_text result;

	length = MIN(length, sizeof(result.text) - 1);
	memcpy(result.text, token->start + quoted, length);
	result.text[length] = '\0';
	g_strstrip(result.text);
	return result;
}

char *dot_token_letters(const struct dot_token *token)
{
	GString *letters = g_string_new(NULL);

	for (const char *part = token->start; part < token->end;) {
		const char *end = token->kind == TOKEN_STRING ? end_of_string(part) : token->end;

		for (; part < end; part++)
			if (g_ascii_isalnum(*part) || *part & 0x80)
				g_string_append_c(letters, *part);
		if (end < token->end)
			part = skip_blanks(skip_blanks(end) + strlen("+"));
	}
	return g_string_free(letters, FALSE);
}
