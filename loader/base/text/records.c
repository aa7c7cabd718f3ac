// SPDX-License-Identifier: GPL-2.0-or-later
#include "loader/base/text/records.h"

#include <glib.h>
#include <string.h>

#define NO_BREAK_SPACE "\xc2\xa0"

static bool is_hard_space(const char *text)
{
	return text[0] == NO_BREAK_SPACE[0] && text[1] == NO_BREAK_SPACE[1];
}

static size_t blank_length(const char *text)
{
	return g_ascii_isspace(*text) ? 1 : is_hard_space(text) ? 2 : 0;
}

char *record_trim(char *text, size_t length)
{
	char *end = text + length;

	while (text < end && blank_length(text))
		text += blank_length(text);
	while (end > text) {
		if (g_ascii_isspace(end[-1]))
			end--;
		else if (end - text >= 2 && is_hard_space(end - 2))
			end -= 2;
		else
			break;
	}
	*end = '\0';
	return text;
}

bool looks_like_formula(const char *text)
{
	text += strspn(text, "'");
	return *text && strchr("=+-@", *text);
}

bool looks_like_address(const char *text)
{
	static const char digits[] = "0123456789";
	size_t first = strspn(text, digits), hexadecimal = strspn(text, "0123456789abcdefABCDEF");
	size_t second = first && text[first] == '.' ? strspn(text + first + 1, digits) : 0;

	return (second && text[first + 1 + second] == '.') ||
	       (hexadecimal == 4 && text[4] == ':' && strchr(text + 5, ':'));
}

/* The blanks before a field, but for the tab that ends an empty one. */
static size_t lead_length(const char *text, char separator)
{
	size_t length = 0;

	while (blank_length(text + length) && (text[length] != separator || separator == ' '))
		length += blank_length(text + length);
	return length;
}

static size_t field_length(const char *text, char separator)
{
	const char *end = text;

	if (separator == SEPARATOR_BLANKS)
		while (*end && !blank_length(end))
			end++;
	else
		while (*end && *end != separator)
			end++;
	return end - text;
}

/* From inside quotes: the closing one, or the end of the text. */
static const char *closing_quote(const char *text)
{
	while (*(text = strchrnul(text, '"')) && text[1] == '"')
		text += 2;
	return text;
}

enum quoting record_quoting(const char *line, char separator, bool open)
{
	for (; open || *line; open = false) {
		line += open ? 0 : lead_length(line, separator);
		if (open || *line == '"') {
			line = closing_quote(line + !open);
			if (!*line++)
				return QUOTES_OPEN;
			if (field_length(line, separator) > lead_length(line, separator))
				return QUOTES_STRAY;
		}
		line += field_length(line, separator);
		line += *line && *line == separator;
	}
	return QUOTES_CLOSED;
}

/* Undoubles the quotes in place, and gives what follows the closing one. */
static char *unquote(char *field, size_t *length)
{
	char *end = (char *)closing_quote(field), *to = field;

	for (const char *from = field; from < end; from += 1 + (*from == '"'))
		*to++ = *from;
	*length = to - field;
	return end + (*end == '"');
}

/* Cuts the next field off the line, which is NULL after the last. */
static char *cut_field(char **line, char separator)
{
	char *field = *line + lead_length(*line, separator);
	bool quoted = *field == '"';
	size_t length = 0;
	char *end = quoted ? unquote(++field, &length) : field;

	end += field_length(end, separator);
	*line = *end ? end + (separator == SEPARATOR_BLANKS ? blank_length(end) : 1) : NULL;
	field = record_trim(field, quoted ? length : (size_t)(end - field));
	/* The mark by which spreadsheets, and our own CSV, keep a cell as text. */
	return field + (*field == '\'' && looks_like_formula(field));
}

/* Most lines are ASCII with no blank, quote or empty field. Any other is left as it was. */
static bool split_plain(char *line, char separator, struct record *record)
{
	size_t count = 0;

	for (char *next = line;; next++) {
		record->fields[count++] = next;
		while ((signed char)*next > '\'' && *next != separator)
			next++;
		if (next == record->fields[count - 1])
			return false;
		if (!*next)
			break;
		if (*next != separator || count == RECORD_MAX_FIELDS)
			return false;
	}
	for (size_t i = 1; i < count; i++)
		record->fields[i][-1] = '\0';
	record->count = count;
	return true;
}

bool record_split(char *line, char separator, struct record *record)
{
	if (split_plain(line, separator, record))
		return true;
	record->count = 0;
	for (size_t index = 0; line; index++) {
		char *field = cut_field(&line, separator);

		if (index < RECORD_MAX_FIELDS)
			record->fields[index] = field;
		else if (*field)
			return false;
		if (*field)
			record->count = index + 1;
	}
	return true;
}

char record_first_separator(const char *line)
{
	line += lead_length(line, SEPARATOR_NONE);
	if (*line == '"')
		line = closing_quote(line + 1);
	while (*line && !strchr(SEPARATORS, *line) && !blank_length(line))
		line++;

	const char *next = line + lead_length(line, SEPARATOR_NONE);

	if (!*next || strchr(SEPARATORS, *next))
		return *next;
	/* Also for tabs, of which several may align a column where no header counts them. */
	return SEPARATOR_BLANKS;
}
