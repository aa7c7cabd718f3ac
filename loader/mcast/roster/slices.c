// SPDX-License-Identifier: GPL-2.0-or-later
#include "loader/mcast/roster/slices.h"

#include "loader/base/log.h"
#include "loader/mcast/switch/health.h"
#include "loader/mcast/switch/pool.h"
#include "loader/mcast/switch/tables.h"

static enum mcast_table table_of(const struct mcast_channel *channel)
{
	return mcast_key_of(channel, 0, ORIGIN_STATIC).table;
}

struct slices *slices_begin(struct mcast_switch *sw, const struct roster *joined)
{
	struct slices *slices = g_new0(struct slices, 1);
	struct roster_row row = {};

	slices->sw = sw;
	while (roster_next(joined, &row))
		slices->expected[table_of(&row.channel)]++;
	return slices;
}

/* The tables grow only once groups are seen to be new: a file that is loaded again adds none. */
static int hand_over(struct slices *slices)
{
	struct mcast_switch *sw = slices->sw;
	size_t groups = sw->ledger->groups;

	TRY(mcast_change(sw, slices->changes, slices->count));
	slices->count = 0;
	if (slices->has_reserved || sw->ledger->groups <= groups)
		return 0;
	slices->has_reserved = true;
	for (int table = 0; table < MCAST_TABLES; table++)
		TRY(mcast_table_reserve(sw, table, slices->expected[table], 0));
	return 0;
}

int slices_add(struct slices *slices, const struct mcast_channel *channel, unsigned int slot,
	       bool joins)
{
	if (slices->count == SLICE_CHANGES)
		TRY(hand_over(slices));
	slices->changes[slices->count++] = (struct mcast_change){ .group = channel->group,
								  .source = channel->source,
								  .slot = slot,
								  .origin = ORIGIN_STATIC,
								  .joins = joins };
	return 0;
}

int slices_end(struct slices *slices)
{
	struct mcast_switch *sw = slices->sw;
	struct mcast_health health;

	TRY(mcast_change(sw, slices->changes, slices->count));
	for (int table = 0; slices->has_reserved && table < MCAST_TABLES; table++)
		TRY(mcast_table_trim(sw, table));
	TRY(mcast_pool_refill(sw));
	mcast_measure(sw, &health);
	mcast_warn_if_overfull(sw, &health);
	return 0;
}
