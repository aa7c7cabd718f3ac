// SPDX-License-Identifier: GPL-2.0-or-later
#include "loader/mcast/switch/pool.h"

#include "loader/base/log.h"
#include "loader/kernel/fanout.h"
#include "loader/mcast/switch/truth.h"

/* The truth's order is random, so the first groups are a fair sample of all. */
#define SURVEYED_GROUPS 65536
#define ENOUGH_SURVEYED (-100)

struct demand {
	uint64_t set;
	uint64_t packets;
	uint64_t groups;
};

struct survey {
	const struct mcast_switch *sw;
	GHashTable *demands; /* of struct demand, by its set */
	uint64_t reaches[BANK_SLOTS];
	size_t reach_count;
	size_t groups;
};

static struct demand *demand_for(struct survey *survey, uint64_t set)
{
	struct demand *demand = g_hash_table_lookup(survey->demands, &set);

	if (!demand) {
		demand = g_memdup2(&(struct demand){ .set = set }, sizeof(*demand));
		g_hash_table_add(survey->demands, demand);
	}
	return demand;
}

/* The same group goes to another set of ports when it comes from above, or from another bridge. */
static void find_reaches(struct survey *survey)
{
	for_each_bit(slot, mcast_slots(survey->sw).banks[0]) {
		uint64_t reach = survey->sw->ingress[slot].reach.banks[0];
		size_t i = 0;

		while (i < survey->reach_count && survey->reaches[i] != reach)
			i++;
		survey->reaches[i] = reach;
		survey->reach_count += i == survey->reach_count;
	}
}

static uint64_t slots_of(const struct mcast_switch *sw, const struct mcast_channel *channel)
{
	return (mcast_match_channel(sw, channel).banks[0] | sw->state->routers.banks[0]) &
	       sw->vlans[channel->group.vlan].carriers;
}

static int add_traffic(const void *group, const void *value, void *context)
{
	const struct mcast_traffic *traffic = value;
	struct survey *survey = context;
	const struct mcast_channel any = { .group = *(const struct mcast_group *)group };
	const struct mcast_switch *sw = survey->sw;

	/* A set with a port that has since left would only hold a place. Sources are not sampled.
	 */
	if (!(traffic->slots & ~slots_of(sw, &any)) ||
	    mcast_has_sources(sw->marks, mcast_hash(sw->params.seed, &any.group)))
		demand_for(survey, traffic->slots)->packets += traffic->packets;
	return 0;
}

static int add_group(const struct mcast_entry *entry, void *context)
{
	struct survey *survey = context;
	struct mcast_channel channel = mcast_entry_channel(entry);
	uint64_t slots = slots_of(survey->sw, &channel);

	for (size_t i = 0; i < survey->reach_count; i++)
		demand_for(survey, slots & survey->reaches[i])->groups++;
	return ++survey->groups < SURVEYED_GROUPS ? 0 : ENOUGH_SURVEYED;
}

static int compare_demands(const void *left, const void *right)
{
	const struct demand *a = *(struct demand *const *)left, *b = *(struct demand *const *)right;

	if (a->packets != b->packets)
		return a->packets > b->packets ? -1 : 1;
	if (a->groups != b->groups)
		return a->groups > b->groups ? -1 : 1;
	return (a->set > b->set) - (a->set < b->set);
}

static int pool_most_wanted(struct mcast_switch *sw, GHashTable *demands)
{
	guint count;
	g_autofree struct demand **ranked =
		(struct demand **)g_hash_table_get_keys_as_array(demands, &count);
	g_autofree uint64_t *sets = g_new(uint64_t, count);

	qsort(ranked, count, sizeof(*ranked), compare_demands);
	for (guint i = 0; i < count; i++)
		sets[i] = ranked[i]->set;
	return fanout_pool_sets(sw->instance, ENGINE_MCAST, sets, count, true);
}

int mcast_pool_refill(struct mcast_switch *sw)
{
	g_autoptr(GHashTable) demands =
		g_hash_table_new_full(g_int64_hash, g_int64_equal, g_free, NULL);
	struct survey survey = { .sw = sw, .demands = demands };
	const struct map *traffic = pins_map(&sw->instance->pins, "mcast_traffic");

	if (!traffic)
		return FAILED;
	if (fanout_xdp_slots(sw->instance, ENGINE_MCAST)) {
		find_reaches(&survey);
		TRY(map_each(traffic, add_traffic, &survey));
		if (mcast_each_entry(sw, add_group, &survey) == FAILED)
			return FAILED;
	}
	return pool_most_wanted(sw, demands);
}

static int halve(const void *group, const void *value, void *context)
{
	const struct map *map = context;
	struct mcast_traffic traffic = *(const struct mcast_traffic *)value;

	traffic.packets /= 2;
	traffic.bytes /= 2;
	/* Either may find the group evicted meanwhile, which is as good. */
	if (traffic.packets)
		bpf_map_update_elem(map->fd, group, &traffic, BPF_EXIST);
	else
		bpf_map_delete_elem(map->fd, group);
	return 0;
}

int mcast_traffic_decay(struct mcast_switch *sw)
{
	struct map *traffic = pins_map(&sw->instance->pins, "mcast_traffic");

	return traffic ? map_each(traffic, halve, traffic) : FAILED;
}
