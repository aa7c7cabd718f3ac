// SPDX-License-Identifier: GPL-2.0-or-later
/* Which field of a table's rows is which of its format's columns. */
#pragma once

#include "loader/base/text/format.h"
#include "loader/base/text/records.h"

#define NO_FIELD RECORD_MAX_FIELDS

/* How well a heading names a column. */
enum naming {
	NAMING_NONE,
	NAMING_LOOSE,
	NAMING_SYNONYM,
	NAMING_PROPER,
};

struct columns {
	size_t fields[SHEET_MAX_COLUMNS]; /* NO_FIELD for a column that the file lacks */
	size_t width;			  /* the most fields that a row may have */
};

/* Those of a file with no header. */
struct columns columns_in_order(const struct sheet_format *format);

/* Silent. Gives the naming of the worst named column that is required. */
enum naming columns_find(const struct sheet_format *format, const struct record *header,
			 struct columns *columns);

/* Refuses two headings that name a column equally well, and warns of those that are not used. */
int columns_check(const struct sheet_format *format, const struct record *header,
		  const struct columns *columns);

bool columns_use(const struct columns *columns, size_t field);

static inline void columns_pick(const struct columns *columns, const struct record *record,
				struct sheet_row *row)
{
	for (size_t i = 0; i < SHEET_MAX_COLUMNS; i++)
		row->cells[i] = columns->fields[i] < record->count
					? record->fields[columns->fields[i]]
					: "";
}
