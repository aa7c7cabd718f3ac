// SPDX-License-Identifier: GPL-2.0-or-later
#include "loader/base/value.h"

#include <glib.h>
#include <inttypes.h>
#include <math.h>
#include <stdio.h>

#include "include/core/base.h"
#include "loader/base/log.h"

struct unit {
	const char *name;
	uint64_t scale;
};

/* Units run from the largest down; of two with one scale, the first is the one printed. */
struct quantity {
	const char *example;
	struct unit units[10];
};

static const struct quantity durations = {
	"a duration with its unit, such as 125us, 20ms or 2s",
	{ { "h", 3600 * NS_PER_S },
	  { "min", 60 * NS_PER_S },
	  { "m", 60 * NS_PER_S },
	  { "s", NS_PER_S },
	  { "ms", NS_PER_MS },
	  { "us", NS_PER_US },
	  { "µs", NS_PER_US },
	  { "ns", 1 } },
};
static const struct quantity rates = {
	"a rate with its unit, such as 64kbit, 10mbit or 1gbit",
	{ { "gbit", 1000000000 }, { "mbit", 1000000 }, { "kbit", 1000 }, { "bit", 1 } },
};
static const struct quantity sizes = {
	"a size such as 1500, 64KiB or 8MiB",
	{ { "GiB", 1 << 30 }, { "MiB", 1 << 20 }, { "KiB", 1 << 10 }, { "B", 1 }, { "", 1 } },
};

/* Such as 10.0 or 4e7, as spreadsheets and people write them. */
static bool read_whole_real(const char *text, guint64 *count)
{
	char *rest;
	double value = g_ascii_strtod(text, &rest);

	if (!g_ascii_isdigit(*text) || *rest || value > 0x1p53 || value != floor(value))
		return false;
	*count = value;
	/* "10.000" is ten thousand in half the world. */
	return !g_regex_match_simple("\\.\\d{3}$", text, 0, 0);
}

int parse_count(const char *what, const char *text, uint64_t min, uint64_t max, uint64_t *count)
{
	bool hexadecimal = !g_ascii_strncasecmp(text, "0x", 2);
	guint64 value = 0;
	bool is_whole =
		g_ascii_string_to_unsigned(text + (hexadecimal ? 2 : 0), hexadecimal ? 16 : 10, 0,
					   UINT64_MAX, &value, NULL) ||
		read_whole_real(text, &value);

	if (!is_whole || value < min || value > max)
		return misuse("%s is '%.64s'; give a whole number from %" PRIu64 " to %" PRIu64,
			      what, text, min, max);
	*count = value;
	return 0;
}

int parse_real(const char *what, const char *text, double min, double max, double *real)
{
	char *rest;
	double value = g_ascii_strtod(text, &rest);
	bool has_digits = rest != text;

	if (g_str_equal(rest, "%") || g_str_equal(rest, " %"))
		value /= 100;
	else if (*rest == ',')
		return misuse("%s is '%.64s'; write it with a decimal point and no commas", what,
			      text);
	else if (*rest)
		has_digits = false;
	if (!has_digits || !isfinite(value) || value < min || value > max)
		return misuse("%s is '%.64s'; give a number from %.10g to %.10g", what, text, min,
			      max);
	*real = value;
	return 0;
}

static struct formatted format_exactly(const struct quantity *quantity, uint64_t value)
{
	const struct unit *unit = quantity->units;
	struct formatted result;

	while (unit->scale > 1 && (!value || value % unit->scale))
		unit++;
	snprintf(result.text, sizeof(result.text), "%" PRIu64 "%s", value / unit->scale,
		 unit->name);
	return result;
}

static int parse_quantity(const struct quantity *quantity, const char *what, const char *text,
			  uint64_t min, uint64_t max, uint64_t *value)
{
	char *suffix;
	double number = g_ascii_strtod(text, &suffix);
	bool has_digits = suffix != text;
	const struct unit *unit = quantity->units;

	while (*suffix == ' ')
		suffix++;
	while (unit->name && g_ascii_strcasecmp(suffix, unit->name) != 0)
		unit++;
	/* Zero needs no unit. */
	if (!has_digits || !isfinite(number) || (!unit->name && (number != 0 || *suffix)))
		return misuse("%s is '%.64s'; give %s", what, text, quantity->example);

	double scaled = round(number * unit->scale);

	if (scaled < (double)min || scaled > (double)max || scaled >= 0x1p64)
		return misuse("%s is '%.64s'; give a value from %s to %s", what, text,
			      format_exactly(quantity, min).text,
			      format_exactly(quantity, max).text);
	*value = scaled;
	return 0;
}

int parse_duration(const char *what, const char *text, uint64_t min, uint64_t max, uint64_t *ns)
{
	return parse_quantity(&durations, what, text, min, max, ns);
}

int parse_rate(const char *what, const char *text, uint64_t min, uint64_t max, uint64_t *bits_per_s)
{
	return parse_quantity(&rates, what, text, min, max, bits_per_s);
}

int parse_size(const char *what, const char *text, uint64_t min, uint64_t max, uint64_t *bytes)
{
	return parse_quantity(&sizes, what, text, min, max, bytes);
}

int parse_choice(const char *what, const char *text, const char *const *choices, int *index)
{
	for (int i = 0; choices[i]; i++) {
		if (!g_ascii_strcasecmp(text, choices[i])) {
			*index = i;
			return 0;
		}
	}

	g_autofree char *list = g_strjoinv(", ", (char **)choices);

	return misuse("%s is '%.64s'; choose one of %s", what, text, list);
}

int parse_switch(const char *what, const char *text, bool *on)
{
	static const char *const words[] = { "true", "false", "yes", "no", "on", "off", NULL };
	int index = 0;

	TRY(parse_choice(what, text, words, &index));
	*on = index % 2 == 0;
	return 0;
}

struct formatted format_duration(uint64_t ns)
{
	return format_exactly(&durations, ns);
}

struct formatted format_rate(uint64_t bits_per_s)
{
	return format_exactly(&rates, bits_per_s);
}

struct formatted format_size(uint64_t bytes)
{
	const struct unit *unit = sizes.units;
	struct formatted result;

	while (unit->scale > 1 && bytes < unit->scale)
		unit++;
	snprintf(result.text, sizeof(result.text), "%.*f %s", unit->scale > 1,
		 (double)bytes / unit->scale, unit->name);
	return result;
}
