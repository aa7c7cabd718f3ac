// SPDX-License-Identifier: GPL-2.0-or-later
#include "loader/base/text/notation.h"

#include <glib.h>
#include <math.h>
#include <stdint.h>
#include <string.h>

#include "loader/base/log.h"

#define MAX_NUMBER_BYTES 400
/* Up to so many digits, and a power of ten to divide them by, are exact in a double. */
#define EXACT_DIGITS 15
#define DIGITS "0123456789"
#define FULL_WIDTH_OFFSET (0xff01 - '!')

/* With full-width forms as ASCII, and with a space for each mark that only groups digits. */
static void to_ascii(const char *text, char *ascii)
{
	for (; *text; text = g_utf8_next_char(text)) {
		gunichar letter = g_utf8_get_char(text);

		if (letter >= FULL_WIDTH_OFFSET + '!' && letter <= FULL_WIDTH_OFFSET + '~')
			*ascii++ = letter - FULL_WIDTH_OFFSET;
		else if (g_unichar_isspace(letter) || letter == '\'' || letter == 0x2019)
			*ascii++ = ' ';
		else
			*ascii++ = letter < 0x80 ? letter : '?';
	}
	*ascii = '\0';
}

static bool read_ascii(const char *text, char ascii[MAX_NUMBER_BYTES])
{
	if (strlen(text) >= MAX_NUMBER_BYTES || !g_utf8_validate(text, -1, NULL))
		return false;
	to_ascii(text, ascii);
	return true;
}

bool looks_like_number(const char *text)
{
	char ascii[MAX_NUMBER_BYTES], *rest;

	if (!read_ascii(text, ascii))
		return g_ascii_isdigit(*text);
	g_ascii_strtod(ascii, &rest);
	return g_ascii_isdigit(*ascii) || (rest != ascii && strchr("%,", *rest));
}

/* How many times `mark` stands between thousands at the start of the text. */
static size_t count_groups(const char *text, char mark)
{
	size_t lead = strspn(text, DIGITS), groups = 0;

	if (!lead || lead > 3 || *text == '0')
		return 0;
	for (text += lead; *text == mark; text += 4, groups++)
		if (strspn(text + 1, DIGITS) != 3)
			return 0;
	return g_ascii_tolower(*text) == 'e' ? 0 : groups;
}

static void remove_groups(char *text, size_t groups)
{
	for (char *mark = text + strspn(text, DIGITS); groups--; mark += 3)
		memmove(mark, mark + 1, strlen(mark));
}

static char other_mark(char mark)
{
	return mark == '.' ? ',' : '.';
}

static int settle_mark(struct notation *notation, const char *what, const char *text, char mark)
{
	if (notation->decimal_mark == other_mark(mark) || (mark == ',' && notation->has_doubt))
		return misuse("%s is '%.64s', and the numbers above it were read with a decimal "
			      "%s; write them all with a decimal point and no commas",
			      what, text, mark == ',' ? "point" : "comma");
	notation->decimal_mark = mark;
	return 0;
}

/* For "1,200" and "1.200": the decimal mark that the rest of the file implies, or 0. */
static char implied_mark(const struct notation *notation, const struct number_range *range,
			 const char *text)
{
	char mark = text[strspn(text, DIGITS)];

	/* Where commas are decimal marks, spreadsheets put semicolons between the fields. */
	if (mark == ',' && notation->separator == ',')
		return '.';
	if (mark == '.' && notation->separator == ';' && range->whole && !strstr(text, ".000"))
		return ',';
	/* A count such as 1.000 is one here, and a thousand in much of the world. */
	if (range->whole && notation->decimal_mark != other_mark(mark))
		return 0;
	return range->max <= 1 ? mark : notation->decimal_mark;
}

/* Rewrites `ascii` with no marks between thousands, and with a point for its decimal mark. */
static int make_plain(struct notation *notation, const struct number_range *range, const char *text,
		      char *ascii)
{
	char mark = ascii[strspn(ascii, DIGITS)];
	size_t groups = mark && strchr("., ", mark) ? count_groups(ascii, mark) : 0;

	if (groups == 1 && mark != ' ' && !strchr(ascii, other_mark(mark))) {
		char decimal = implied_mark(notation, range, ascii);

		if (!decimal && (mark == ',' || range->whole))
			return misuse(
				"%s is '%.64s', which could mean thousands or decimals; write "
				"it with no separators, or with a decimal point and no commas",
				range->what, text);
		notation->has_doubt |= !decimal;
		if (!decimal)
			return 0;
		groups = decimal != mark;
	}
	remove_groups(ascii, groups);
	if (groups && mark != ' ')
		TRY(settle_mark(notation, range->what, text, other_mark(mark)));

	char *decimal = ascii + strspn(ascii, "+-" DIGITS);

	if (*decimal != '.' && *decimal != ',')
		return 0;
	TRY(settle_mark(notation, range->what, text, *decimal));
	*decimal = '.';
	return 0;
}

/* Most cells are a few digits, perhaps with a point in a file that is known to have those. */
static bool read_quickly(const struct notation *notation, bool whole, const char *text,
			 double *number)
{
	uint64_t digits = 0, scale = 1;
	const char *next = text;

	for (; g_ascii_isdigit(*next); next++)
		digits = digits * 10 + (*next - '0');
	if (*next == '.' && next > text && notation->decimal_mark == '.' && !whole)
		for (next++; g_ascii_isdigit(*next); next++, scale *= 10)
			digits = digits * 10 + (*next - '0');
	if (*next || next == text || next - text > EXACT_DIGITS)
		return false;
	*number = (double)digits / (double)scale;
	return true;
}

static bool is_within(const struct number_range *range, double number)
{
	return number >= range->min && number <= range->max;
}

int notation_parse(struct notation *notation, const struct number_range *range, const char *text,
		   double *number)
{
	char ascii[MAX_NUMBER_BYTES], *rest;

	if (read_quickly(notation, range->whole, text, number) && is_within(range, *number))
		return 0;
	if (read_ascii(text, ascii)) {
		TRY(make_plain(notation, range, text, ascii));
		*number = g_ascii_strtod(ascii, &rest);

		bool is_percent = g_str_equal(rest + (*rest == ' '), "%");

		*number /= is_percent ? 100 : 1;
		if (rest != ascii && (!*rest || is_percent) && is_within(range, *number) &&
		    (!range->whole || *number == floor(*number)))
			return 0;
	}
	return misuse("%s is '%.64s'; give a %snumber from %.10g to %.10g", range->what, text,
		      range->whole ? "whole " : "", range->min, range->max);
}

void notation_finish(const struct notation *notation)
{
	if (notation->has_doubt && !notation->decimal_mark && notation->separator != ',')
		log_warning("numbers such as 1.200 were read with a decimal point; if the points "
			    "stand between thousands, remove them");
}
