// SPDX-License-Identifier: GPL-2.0-or-later
#include "loader/base/text/asides.h"

#include <glib.h>
#include <string.h>

/* In a table of one column, the sum stands in the cell of its label. */
static bool is_total_label(const char *text)
{
	static const char *const labels[] = { "total",	  "totals",    "sum",
					      "subtotal", "sub-total", "grand total" };
	char first = *text | ('a' - 'A');

	if (first != 't' && first != 's' && first != 'g')
		return false;
	for (size_t i = 0; i < G_N_ELEMENTS(labels); i++) {
		size_t length = strlen(labels[i]);

		if (!g_ascii_strncasecmp(text, labels[i], length) &&
		    strchr(":,; \t", text[length]) &&
		    !text[length + strspn(text + length, ":,;. \t0123456789%")])
			return true;
	}
	return false;
}

bool record_is_total(const struct record *record)
{
	bool has_label = false;

	for (size_t i = 0; i < record->count; i++)
		has_label |= is_total_label(record->fields[i]);
	for (size_t i = 0; has_label && i < record->count; i++)
		if (looks_like_address(record->fields[i]))
			return false;
	return has_label;
}

bool record_is_subtotal(const struct record *record)
{
	for (size_t i = 0; i < record->count; i++)
		if (is_total_label(record->fields[i]) &&
		    !g_ascii_strncasecmp(record->fields[i], "sub", strlen("sub")))
			return true;
	return false;
}

static bool is_unit(const char *text)
{
	static GRegex *units;

	if (!units)
		units = g_regex_new("^(-*|%|[(\\[]\\D*[)\\]]|units?|text|id|count|hosts|"
				    "[kmgt]?i?(b|bits?|bytes?|p|packets)(/s|ps)?|1?/s)$",
				    G_REGEX_CASELESS | G_REGEX_RAW, 0, NULL);
	return g_regex_match(units, text, 0, NULL);
}

bool record_is_units(const struct record *record)
{
	for (size_t i = 0; i < record->count; i++)
		if (!is_unit(record->fields[i]))
			return false;
	/* A dash alone is a number that is missing. */
	return record->count > 1 || record->fields[0][0] != '-';
}
