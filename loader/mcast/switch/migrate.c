// SPDX-License-Identifier: GPL-2.0-or-later
#include "loader/mcast/switch/migrate.h"

#include "loader/base/log.h"
#include "loader/mcast/switch/rebuild.h"
#include "loader/mcast/switch/tables.h"
#include "loader/mcast/switch/truth.h"
#include "loader/mcast/switch/wiring.h"

struct members_v1 {
	__u64 slots[2]; /* static, learnt */
	bool host[2];
	__u8 unused[6];
};

struct state_v1 {
	__u64 ports, routers, learnt_routers;
	__u32 host_groups;
	bool vlans_in_use;
	__u8 unused[3];
};

/* With no `words` yet, the tables only count the cells. */
struct conversion {
	struct cells tables[TABLE_LONG + 1];
	size_t cells[TABLE_LONG + 1];
};

static void add_cell(struct conversion *conversion, struct mcast_key key, uint64_t slots)
{
	if (slots && conversion->tables[key.table].words)
		cells_set(&conversion->tables[key.table], key.words, slots);
	else
		conversion->cells[key.table] += slots != 0;
}

static int add_group(const void *group, const void *value, void *conversion)
{
	const struct mcast_channel channel = { .group = *(const struct mcast_group *)group };
	const struct members_v1 *members = value;

	for (int origin = ORIGIN_STATIC; origin <= ORIGIN_LEARNT; origin++) {
		add_cell(conversion, mcast_key_of(&channel, 0, origin), members->slots[origin]);
		add_cell(conversion, mcast_key_of(&channel, MCAST_HOST_SLOT, origin),
			 members->host[origin]);
	}
	return 0;
}

/* The short cells take the hash map's pin, so they go last. */
static int convert_members(struct instance *instance)
{
	const struct map *old = pins_map(&instance->pins, "mcast_members");
	struct conversion conversion = {};

	if (!old || old->info.type != BPF_MAP_TYPE_HASH)
		return old ? 0 : FAILED;
	TRY(map_each(old, add_group, &conversion));
	TRY(mcast_table_replace(instance, TABLE_LONG, conversion.cells[TABLE_LONG], NULL));
	TRY(mcast_table_open(instance, TABLE_LONG, &conversion.tables[TABLE_LONG]));

	size_t capacity = cells_capacity_for(conversion.cells[TABLE_SHORT]);
	g_autofree struct mcast_short_cell *aside = g_new0(struct mcast_short_cell, capacity + 1);

	conversion.tables[TABLE_SHORT] =
		(struct cells){ (uint64_t *)aside, capacity, 1, instance->header->seed };
	TRY(map_each(old, add_group, &conversion));
	return mcast_table_replace(instance, TABLE_SHORT, conversion.cells[TABLE_SHORT],
				   &conversion.tables[TABLE_SHORT]);
}

/* All else in it follows from the ports and the truth. */
static int convert_state(struct pins *pins)
{
	const struct map *old = pins_map(pins, "mcast_state");

	if (!old || old->info.value_size != sizeof(struct state_v1))
		return old ? 0 : FAILED;

	struct map *map = map_create("mcast_state", 0);

	if (map)
		((struct mcast_state *)map->data)->learnt_routers.banks[0] =
			((const struct state_v1 *)old->data)->learnt_routers;
	return pins_install_map(pins, map);
}

int mcast_migrate(struct instance *instance)
{
	static const char *const counts[] = { "mcast_counters", "mcast_pace", "mcast_snooped",
					      "mcast_learning" };
	struct pins *pins = &instance->pins;
	g_autoptr(GArray) links = links_read();
	g_autoptr(McastSwitch) sw = NULL;

	if (!links)
		return FAILED;
	TRY(convert_members(instance));
	TRY(convert_state(pins));
	for (size_t i = 0; i < ARRAY_SIZE(counts); i++)
		TRY(pins_reshape_array(pins, counts[i], 0));
	/* A copy, as the old programs read on while the new ones are wired. */
	TRY(pins_reshape_array(pins, "mcast_vlans", 0));
	TRY(pins_ensure_map(pins, "mcast_marks", 0));
	/* Without this one, opening makes every lasting map that is missing. */
	pins_remove(pins, "mcast_ingress");
	TRY(mcast_open_in(instance, &sw));
	TRY(mcast_rebuild(sw));
	return mcast_wire_ports(sw, links);
}
