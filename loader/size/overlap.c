// SPDX-License-Identifier: GPL-2.0-or-later
#include "loader/size/overlap.h"

#include <math.h>

#include "loader/base/log.h"
#include "loader/base/output/output.h"
#include "loader/mcast/switch/switch.h"
#include "loader/optimize/bloom.h"

#define ROUNDING 1e-9

int check_not_full(double fill)
{
	if (fill >= 1)
		return fail(
			"every bit is set, so there may be any number of items; an estimate needs "
			"a larger filter");
	return 0;
}

static double mean_hashes(const struct mcast_switch *sw, unsigned int slot)
{
	double members = 0, probes = 0;

	for (uint32_t i = 0; i < sw->design.class_count; i++) {
		members += sw->ledger->class_members[i][slot];
		probes += (double)sw->ledger->class_members[i][slot] *
			  mcast_design_hashes(&sw->design, i, slot, sw->setup[slot].role);
	}
	return members ? probes / members : 1;
}

static double fill_of(const struct mcast_filter *filter, uint64_t slots)
{
	uint32_t set = 0;

	for (uint32_t row = 0; row < filter->shape.bits; row++)
		set += (mcast_filter_row(filter, row) & slots) != 0;
	return (double)set / filter->shape.bits;
}

int measure_ports(char **names, struct filter_pair *pair)
{
	g_autoptr(McastSwitch) sw = NULL;
	uint64_t both = 0;

	TRY(mcast_open(ACCESS_READ, &sw));
	for (int i = 0; i < 2; i++) {
		const struct port *port = ports_require(sw->instance, ENGINE_MCAST, names[i]);

		if (!port)
			return FAILED;
		pair->hashes[i] = mean_hashes(sw, port->slot);
		pair->fills[i] = fill_of(&sw->filter, SLOT_BIT(port->slot));
		both |= SLOT_BIT(port->slot);
	}
	pair->bits = sw->filter.shape.bits;
	pair->fills[FILL_UNION] = fill_of(&sw->filter, both);

	if (sw->design.class_count > 1)
		log_note("the classes differ in their hashes, so the intersection is only rough");
	if (sw->params.correction_buckets)
		log_note("groups with a correction are not in the filters, and are not counted");
	return check_not_full(pair->fills[FILL_UNION]);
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
