// SPDX-License-Identifier: GPL-2.0-or-later
#include "loader/mcast/switch/pair.h"

#include "loader/base/log.h"
#include "loader/mcast/switch/switch.h"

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

int mcast_measure_pair(char **names, struct filter_pair *pair)
{
	g_autoptr(McastSwitch) sw = NULL;
	uint64_t both = 0;

	TRY(mcast_open(ACCESS_READ, &sw));
	for (int i = 0; i < 2; i++) {
		const struct port *port = ports_require(sw->instance, ENGINE_MCAST, names[i]);

		if (!port)
			return FAILED;
		if (sw->marks->folded || port->slot >= mcast_columns(&sw->filter.shape))
			return fail("this switch folds its ports into shared filters, so no port "
				    "has one of its own; 'bloomplane mcast show' counts each "
				    "port's members");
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
	return 0;
}
