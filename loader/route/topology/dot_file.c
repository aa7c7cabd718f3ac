// SPDX-License-Identifier: GPL-2.0-or-later
/* A DOT file's bytes as UTF-8. */
#include <string.h>

#include "loader/base/log.h"
#include "loader/base/text/textfile.h"
#include "loader/route/topology/dot.h"
#include "loader/route/topology/dot_lexer.h"
#include "loader/route/topology/dot_sieve.h"

/* The value of the first `charset`, or TOKEN_END. */
static struct dot_token find_charset(const char *text)
{
	struct dot_token token = dot_token_before(text);
	bool follows_name = false;

	while ((token = dot_token_next(&token)).kind != TOKEN_END) {
		if (follows_name && token.kind == '=')
			return dot_token_next(&token);
		follows_name = !g_ascii_strcasecmp(dot_token_text(&token).text, "charset");
	}
	return token;
}

static char *convert(const char *bytes, const char *charset)
{
	/* Graphviz's names for Latin-1. Windows saves its own superset as that. */
	bool is_latin = g_regex_match_simple("^(latin-?1|l1|iso[-_]?8859-1|iso-ir-100)$", charset,
					     G_REGEX_CASELESS | G_REGEX_RAW, 0);
	char *text = g_convert(bytes, -1, "UTF-8", is_latin ? "WINDOWS-1252" : charset, NULL, NULL,
			       NULL);

	return text || !is_latin ? text
				 : g_convert(bytes, -1, "UTF-8", "ISO-8859-1", NULL, NULL, NULL);
}

char *dot_read(const char *path)
{
	g_autofree char *bytes = textfile_read_bytes(path, DOT_MAX_BYTES);

	/* Text in a legacy code page is all but never valid UTF-8, whatever its charset says. */
	if (!bytes || g_utf8_validate(bytes, -1, NULL))
		return g_steal_pointer(&bytes);

	struct dot_token charset = find_charset(bytes);
	char *text = charset.kind ? convert(bytes, dot_token_text(&charset).text) : NULL;

	if (text)
		return text;

	/* Comments and labels may be in any code page. */
	g_autofree char *sieved = dot_sieve(bytes, textfile_name(path), false);

	return sieved ? g_utf8_make_valid(bytes, -1) : NULL;
}
