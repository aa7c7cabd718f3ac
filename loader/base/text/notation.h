// SPDX-License-Identifier: GPL-2.0-or-later
/* Numbers as spreadsheets write them in a table's cells: 0,5 or "1,200.5" or 1 200. */
#pragma once

#include <stdbool.h>
#include <stddef.h>

/* What a file has shown so far of how it writes numbers. */
struct notation {
	char separator;	   /* of its fields */
	char decimal_mark; /* 0 until a number shows it */
	bool has_doubt;	   /* a number such as 1.200 was read with no mark known */
};

struct number_range {
	const char *what; /* as in messages: "the probability" */
	double min, max;
	bool whole;
};

/* Refuses what could be either of two numbers. Fails as value.h's parsers do. */
int notation_parse(struct notation *notation, const struct number_range *range, const char *text,
		   double *number);

/* After the last number: warns if the points in them could all stand between thousands. */
void notation_finish(const struct notation *notation);

/* NaN counts as one, so that it is refused and not passed over as a heading. */
bool looks_like_number(const char *text);
