// SPDX-License-Identifier: GPL-2.0-or-later
#include "loader/size/overlap.h"

#include <math.h>

#include "loader/base/log.h"
#include "loader/base/output/output.h"

#define ROUNDING 1e-9

int check_not_full(double fill)
{
	if (fill >= 1)
		return fail(
			"every bit is set, so there may be any number of items; an estimate needs "
			"a larger filter");
	return 0;
}

static void print_overlap(const json_t *result)
{
	static const struct column fields[] = {
		{ "items", "items in the first", CELL_PLAIN },
		{ "other_items", "items in the second", CELL_PLAIN },
		{ "union", "union", CELL_PLAIN },
		{ "intersection", "intersection", CELL_PLAIN },
		{},
	};

	output_fields(result, fields);
}

int report_overlap(const struct filter_pair *pair)
{
	const double *fills = pair->fills;
	double least = fmax(fills[FILL_FIRST], fills[FILL_OTHER]);
	double most = fmin(1, fills[FILL_FIRST] + fills[FILL_OTHER]);

	if (fills[FILL_UNION] < least - ROUNDING || fills[FILL_UNION] > most + ROUNDING)
		return misuse(
			"the union's fill is %g, but the OR of those two filters has one from %g "
			"to %g",
			fills[FILL_UNION], least, most);

	struct bloom_overlap overlap =
		bloom_overlap(pair->bits, pair->hashes, fills, fills[FILL_UNION]);

	return output_result(json_pack("{sI sI sI sI sI sf sf sf}", "items",
				       llround(overlap.items[0]), "other_items",
				       llround(overlap.items[1]), "union", llround(overlap.either),
				       "intersection", llround(overlap.both), "bits",
				       llround(pair->bits), "fill", fills[FILL_FIRST], "other_fill",
				       fills[FILL_OTHER], "union_fill", fills[FILL_UNION]),
			     print_overlap);
}
