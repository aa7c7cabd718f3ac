// SPDX-License-Identifier: GPL-2.0-or-later
#include "loader/base/text/columns.h"

#include <glib.h>
#include <string.h>

#include "loader/base/log.h"

#define MAX_HEADING_BYTES 80

/* "VLAN ID" and "vlan_id" are both "vlanid". It ends at any of `stops`. */
static bool spells(const char *heading, const char *stops, const char *name)
{
	for (; !strchr(stops, *heading); heading++)
		if (!strchr(" _-.#:\n\xc2\xa0", *heading) && g_ascii_tolower(*heading) != *name++)
			return false;
	return !*name;
}

static bool has_word_starting(const char *heading, const char *name)
{
	for (const char *word = heading; *word; word++)
		if ((word == heading || !g_ascii_isalnum(word[-1])) &&
		    !g_ascii_strncasecmp(word, name, strlen(name)))
			return true;
	return false;
}

static enum naming naming_of(const struct sheet_column *column, const char *heading)
{
	enum naming naming = NAMING_NONE;

	if (strlen(heading) > MAX_HEADING_BYTES)
		return NAMING_NONE;
	for (const char *const *name = column->names; name && *name; name++) {
		if (spells(heading, "", *name))
			return name == column->names ? NAMING_PROPER : NAMING_SYNONYM;
		/* A unit may follow in brackets. */
		if (spells(heading, "([", *name) ||
		    (column->loose && has_word_starting(heading, *name)))
			naming = NAMING_LOOSE;
	}
	return naming;
}

struct columns columns_in_order(const struct sheet_format *format)
{
	struct columns columns = { .width = format->unnamed_columns };

	for (size_t i = 0; i < SHEET_MAX_COLUMNS; i++)
		columns.fields[i] = i < columns.width ? i : NO_FIELD;
	return columns;
}

bool columns_use(const struct columns *columns, size_t field)
{
	for (size_t i = 0; i < SHEET_MAX_COLUMNS; i++)
		if (columns->fields[i] == field)
			return true;
	return false;
}

enum naming columns_find(const struct sheet_format *format, const struct record *header,
			 struct columns *columns)
{
	enum naming worst = NAMING_PROPER;

	columns->width = header->count;
	for (size_t i = 0; i < SHEET_MAX_COLUMNS; i++) {
		enum naming best = NAMING_NONE;

		columns->fields[i] = NO_FIELD;
		for (size_t field = 0; field < header->count; field++) {
			enum naming naming = naming_of(&format->columns[i], header->fields[field]);

			if (naming > best) {
				best = naming;
				columns->fields[i] = field;
			}
		}
		if (format->columns[i].required)
			worst = MIN(worst, best);
	}
	return worst;
}

static int check_tie(const struct sheet_column *column, const struct record *header, size_t chosen)
{
	for (size_t field = chosen + 1; field < header->count; field++)
		if (naming_of(column, header->fields[field]) ==
		    naming_of(column, header->fields[chosen]))
			return fail("both '%.64s' and '%.64s' could be the column '%s'; give that "
				    "name to one of them alone",
				    header->fields[chosen], header->fields[field],
				    column->names[0]);
	return 0;
}

int columns_check(const struct sheet_format *format, const struct record *header,
		  const struct columns *columns)
{
	g_autoptr(GString) unused = g_string_new(NULL);
	g_autoptr(GString) used = g_string_new(NULL);
	size_t count = 0;

	for (size_t i = 0; i < SHEET_MAX_COLUMNS && format->columns[i].names; i++) {
		TRY(check_tie(&format->columns[i], header, columns->fields[i]));
		g_string_append_printf(used, "%s'%.64s'", i ? ", " : "",
				       columns->fields[i] == NO_FIELD
					       ? format->columns[i].names[0]
					       : header->fields[columns->fields[i]]);
	}
	for (size_t field = 0; field < header->count; field++) {
		if (columns_use(columns, field))
			continue;
		g_string_append(unused, count++ ? ", " : "");
		if (*header->fields[field])
			g_string_append_printf(unused, "'%.64s'", header->fields[field]);
		else
			g_string_append_printf(unused, "number %zu", field + 1);
	}
	if (count)
		log_warning("the column%s %s %s not used; the reader takes %s",
			    count > 1 ? "s" : "", unused->str, count > 1 ? "are" : "is", used->str);
	return 0;
}
