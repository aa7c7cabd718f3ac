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

/* Only once whole slices are seen to add cells: a file that is loaded again adds none. */
static int reserve(struct slices *slices, const size_t before[MCAST_TABLES])
{
	for (int table = TABLE_SHORT; table <= TABLE_LONG; table++) {
		size_t now = cells_count(&slices->sw->tables[table]);
		size_t *expected = &slices->expected[table];

		if (now <= before[table])
			continue;
		*expected -= MIN(*expected, now - before[table]);
		TRY(mcast_table_reserve(slices->sw, table, MIN(*expected, SLICE_CHANGES),
					*expected));
		slices->has_reserved = true;
	}
	return 0;
}

static int hand_over(struct slices *slices)
{
	size_t before[MCAST_TABLES];

	TRY(mcast_bind_tables(slices->sw));
	for (int table = 0; table < MCAST_TABLES; table++)
		before[table] = cells_count(&slices->sw->tables[table]);
	TRY(mcast_change(slices->sw, slices->changes, slices->count));
	slices->count = 0;
	return reserve(slices, before);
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
