// SPDX-License-Identifier: GPL-2.0-or-later
/* DOT's tokens, for what must be known before Graphviz's parser may see a file. */
#pragma once

#include <stdbool.h>
#include <stddef.h>

/* Any other kind is the punctuation mark itself. */
enum {
	TOKEN_END,
	TOKEN_WORD = 256,
	TOKEN_STRING, /* "quoted", "joined" + "so", or <HTML> */
	TOKEN_EDGE,
};

struct dot_token {
	int kind;
	const char *start, *end;
	size_t line;
};

/* The token after this one, past blanks and comments. Start with dot_token_before(). */
struct dot_token dot_token_next(const struct dot_token *token);

static inline struct dot_token dot_token_before(const char *text)
{
	return (struct dot_token){ .start = text, .end = text, .line = 1 };
}

static inline bool dot_token_is_id(const struct dot_token *token)
{
	return token->kind == TOKEN_WORD || token->kind == TOKEN_STRING;
}

/* Its first bytes, without its quotes and the blanks inside them. */
struct dot_text {
	char text[72];
};

struct dot_text dot_token_text(const struct dot_token *token);

/* Only the letters and digits that it holds. The caller frees them. */
char *dot_token_letters(const struct dot_token *token);
