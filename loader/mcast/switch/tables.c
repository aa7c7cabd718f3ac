// SPDX-License-Identifier: GPL-2.0-or-later
#include "loader/mcast/switch/tables.h"

#include "loader/base/log.h"

static const char *const names[MCAST_TABLES] = { "mcast_members", "mcast_channels",
						 "mcast_tallies" };

static struct cells cells_in(const struct instance *instance, const struct map *map)
{
	return (struct cells){ .words = map->data,
			       .capacity = map->info.max_entries - 1,
			       .key_words = map->info.value_size / sizeof(uint64_t) - 1,
			       .seed = instance->header->seed };
}

int mcast_table_open(struct instance *instance, enum mcast_table table, struct cells *cells)
{
	const struct map *map = pins_map(&instance->pins, names[table]);

	if (!map)
		return FAILED;
	*cells = cells_in(instance, map);
	return 0;
}

int mcast_table_replace(struct instance *instance, enum mcast_table table, size_t keys,
			const struct cells *from)
{
	struct map *map = map_create(names[table], cells_capacity_for(keys) + 1);

	if (!map)
		return FAILED;

	struct cells cells = cells_in(instance, map);

	if (from)
		cells_copy(&cells, from);
	return pins_install_data(&instance->pins, map);
}

int mcast_bind_tables(struct mcast_switch *sw)
{
	for (int table = 0; table < MCAST_TABLES; table++)
		TRY(mcast_table_open(sw->instance, table, &sw->tables[table]));
	sw->filter.tallies = &sw->tables[TABLE_TALLIES];
	sw->filter.seconds = pins_array(&sw->instance->pins, "mcast_counting");
	return sw->filter.seconds ? 0 : FAILED;
}

static int resize(struct mcast_switch *sw, enum mcast_table table, size_t keys)
{
	TRY(mcast_table_replace(sw->instance, table, keys, &sw->tables[table]));
	return mcast_table_open(sw->instance, table, &sw->tables[table]);
}

int mcast_table_reserve(struct mcast_switch *sw, enum mcast_table table, size_t keys,
			size_t expected)
{
	if (likely(cells_have_room(&sw->tables[table], keys)))
		return 0;

	size_t count = cells_count(&sw->tables[table]);

	/* By half at least, so that steady growth costs few copies. */
	return resize(sw, table, count + keys + MAX(expected, count / 2));
}

int mcast_table_trim(struct mcast_switch *sw, enum mcast_table table)
{
	size_t count = cells_count(&sw->tables[table]);

	return sw->tables[table].capacity > cells_capacity_for(count) * 9 / 8
		       ? resize(sw, table, count)
		       : 0;
}
