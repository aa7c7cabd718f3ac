// SPDX-License-Identifier: GPL-2.0-or-later
#include "loader/base/text/columns.h"

#include <glib.h>

bool record_has_address(const struct record *record)
{
	for (size_t i = 0; i < record->count; i++)
		if (g_regex_match_simple("^(\\d+\\.\\d+\\.\\S*|[[:xdigit:]]{4}:\\S*:\\S*)$",
					 record->fields[i], 0, 0))
			return true;
	return false;
}

size_t record_find_heading(const struct record *record, const char *const *names)
{
	for (; *names; names++)
		for (size_t i = 0; i < record->count; i++)
			if (!g_ascii_strcasecmp(record->fields[i], *names))
				return i;
	return RECORD_MAX_FIELDS;
}

const char *record_field(const struct record *record, size_t index)
{
	return index < record->count ? record->fields[index] : "";
}
