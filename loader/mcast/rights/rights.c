// SPDX-License-Identifier: GPL-2.0-or-later
#include "loader/mcast/rights/rights.h"

#include "loader/base/log.h"
#include "loader/kernel/ports.h"
#include "loader/mcast/rights/denials.h"

#define RIGHTS_MAP "mcast_rights"
#define DENIALS_MAP "mcast_denials"
#define COUNTERS_MAP "mcast_refused"

static const struct counter_info counter_names[] = { RIGHTS_COUNTERS(COUNTER_INFO){} };

static bool has_maps(const struct instance *instance)
{
	return pins_have(&instance->pins, RIGHTS_MAP);
}

/* The one that has_maps() looks for comes last. */
static int make_maps(struct instance *instance)
{
	TRY(pins_ensure_map(&instance->pins, DENIALS_MAP, 0));
	TRY(pins_ensure_map(&instance->pins, COUNTERS_MAP, 0));
	return pins_ensure_map(&instance->pins, RIGHTS_MAP, 0);
}

int mcast_rights_get(struct instance *instance, unsigned int slot, struct mcast_rights *rights)
{
	*rights = (struct mcast_rights){};
	if (!has_maps(instance))
		return 0;

	const struct map *map = pins_map(&instance->pins, RIGHTS_MAP);

	if (!map)
		return FAILED;
	if (bpf_map_lookup_elem(map->fd, &slot, rights) && errno != ENOENT)
		return fail_errno("cannot read a port's rights");
	return 0;
}

int mcast_rights_set(struct instance *instance, unsigned int slot,
		     const struct mcast_rights *rights)
{
	bool limited = rights->join.limited || rights->send.limited;

	if (!has_maps(instance)) {
		if (!limited)
			return 0;
		TRY(make_maps(instance));
	}

	const struct map *map = pins_map(&instance->pins, RIGHTS_MAP);

	if (!map)
		return FAILED;
	if (limited ? bpf_map_update_elem(map->fd, &slot, rights, BPF_ANY)
		    : bpf_map_delete_elem(map->fd, &slot) && errno != ENOENT)
		return fail_errno("cannot store a port's rights");
	return 0;
}

int mcast_rights_reset(struct instance *instance, unsigned int slot)
{
	if (!has_maps(instance))
		return 0;

	const struct map *counters = pins_map(&instance->pins, COUNTERS_MAP);

	if (!counters)
		return FAILED;
	TRY(map_zero_counters(counters, slot));
	return mcast_rights_set(instance, slot, &(struct mcast_rights){});
}

static int copy_rights(const void *slot, const void *rights, void *table)
{
	((RightsTable *)table)->by_slot[*(const uint32_t *)slot % SLOT_COUNT] =
		g_memdup2(rights, sizeof(struct mcast_rights));
	return 0;
}

RightsTable *rights_table_read(struct instance *instance)
{
	g_autoptr(RightsTable) table = g_new0(RightsTable, 1);

	if (!has_maps(instance))
		return g_steal_pointer(&table);

	const struct map *map = pins_map(&instance->pins, RIGHTS_MAP);

	return map && map_each(map, copy_rights, table) == 0 ? g_steal_pointer(&table) : NULL;
}

void rights_table_free(RightsTable *table)
{
	for (int slot = 0; slot < SLOT_COUNT; slot++)
		g_free(table->by_slot[slot]);
	g_free(table);
}

bool rights_table_lets_join(const RightsTable *table, unsigned int slot,
			    const union ip_address *group)
{
	return slot >= SLOT_COUNT || !table->by_slot[slot] ||
	       mcast_prefixes_allow(&table->by_slot[slot]->join, group);
}

int rights_table_require_join(const RightsTable *table, struct instance *instance,
			      unsigned int slot, const union ip_address *group)
{
	if (rights_table_lets_join(table, slot, group))
		return 0;

	g_autofree char *allowed = mcast_prefixes_format(&table->by_slot[slot]->join);

	return fail("%s may not join %s, as its allow-join is %s; widen that with 'mcast attach "
		    "--allow-join'",
		    ports_by_slot(instance, slot)->name, format_address(group).text, allowed);
}

int mcast_rights_denied(struct instance *instance, const union ip_address *group,
			struct port_set *denied)
{
	g_autoptr(RightsTable) table = rights_table_read(instance);

	*denied = (struct port_set){};
	if (!table)
		return FAILED;
	for (int slot = 0; slot < SLOT_COUNT; slot++)
		if (!rights_table_lets_join(table, slot, group))
			port_set_add(denied, slot);
	return 0;
}

int mcast_rights_publish(struct instance *instance, struct port_set slots, bool *in_use)
{
	*in_use = false;
	if (!has_maps(instance))
		return 0;

	g_autoptr(RightsTable) table = rights_table_read(instance);
	const struct map *trie = pins_map(&instance->pins, DENIALS_MAP);

	if (!table || !trie)
		return FAILED;
	for (int slot = 0; slot < SLOT_COUNT; slot++) {
		if (table->by_slot[slot] && !port_set_has(&slots, slot)) {
			TRY(mcast_rights_reset(instance, slot));
			g_clear_pointer(&table->by_slot[slot], g_free);
		}
		*in_use |= table->by_slot[slot] != NULL;
	}

	g_autoptr(GArray) denials = denials_derive(table->by_slot);

	return denials_store(trie, denials);
}

static json_t *prefixes_to_json(const struct mcast_prefixes *prefixes)
{
	json_t *list = prefixes->limited ? json_array() : json_null();

	for (unsigned int i = 0; i < prefixes->count; i++) {
		struct ip_prefix prefix = mcast_prefixes_at(prefixes, i);

		json_array_append_new(list, json_string(format_prefix(&prefix).text));
	}
	return list;
}

int mcast_rights_to_json(struct instance *instance, unsigned int slot, json_t *object)
{
	struct mcast_rights rights;

	if (!has_maps(instance))
		return 0;
	TRY(mcast_rights_get(instance, slot, &rights));
	json_object_set_new(object, "allow_join", prefixes_to_json(&rights.join));
	json_object_set_new(object, "allow_send", prefixes_to_json(&rights.send));

	const struct map *counters = pins_map(&instance->pins, COUNTERS_MAP);

	return counters ? map_counters_to_json(counters, slot, counter_names, object) : FAILED;
}

int mcast_rights_collect(struct instance *instance, struct metrics *metrics)
{
	if (!has_maps(instance))
		return 0;
	for_each_port(port, instance->ports)
		if (port_runs(port, ENGINE_MCAST))
			TRY(metrics_map_counters(
				metrics, "mcast", counter_names, LABELS("port", port->name),
				pins_map(&instance->pins, COUNTERS_MAP), port->slot));
	return 0;
}
