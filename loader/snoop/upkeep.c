// SPDX-License-Identifier: GPL-2.0-or-later
#include "loader/snoop/upkeep.h"

#include "loader/base/log.h"
#include "loader/kernel/fanout.h"
#include "loader/mcast/switch/commit.h"
#include "loader/mcast/switch/health.h"
#include "loader/mcast/switch/pool.h"

#define TICKS_PER_DECAY 10
#define LEAST_BITS_PER_MEMBER 16

struct survey {
	struct snooper *snooper;
	uint64_t now, xdp_slots;
	GArray *pooled; /* sorted */
	bool pool_is_lacking;
};

static int compare_sets(const void *left, const void *right)
{
	uint64_t a = *(const uint64_t *)left, b = *(const uint64_t *)right;

	return (a > b) - (a < b);
}

static int survey_group(const void *group, const void *traffic, void *context)
{
	uint64_t set = ((const struct mcast_traffic *)traffic)->slots;
	struct survey *survey = context;

	snooper_use_vlan(survey->snooper, ((const struct mcast_group *)group)->vlan, survey->now);
	if (__builtin_popcountll(set) > 1 && !(set & ~survey->xdp_slots) &&
	    !g_array_binary_search(survey->pooled, &set, compare_sets, NULL))
		survey->pool_is_lacking = true;
	return 0;
}

/* A refill costs milliseconds, so there is one only while traffic flows to a set with no devmap. */
int upkeep_follow_traffic(struct upkeep *upkeep, struct mcast_switch *sw, struct snooper *snooper,
			  uint64_t now)
{
	const struct map *traffic = pins_map(&sw->instance->pins, "mcast_traffic");
	g_autoptr(GArray) pooled = fanout_pooled_sets(sw->instance, ENGINE_MCAST);
	struct survey survey = { snooper, now, fanout_xdp_slots(sw->instance, ENGINE_MCAST), pooled,
				 false };

	if (!traffic || !pooled)
		return FAILED;
	g_array_sort(pooled, compare_sets);
	TRY(map_each(traffic, survey_group, &survey));
	if (survey.pool_is_lacking)
		TRY(mcast_pool_refill(sw));
	return ++upkeep->ticks % TICKS_PER_DECAY ? 0 : mcast_traffic_decay(sw);
}

/* At least double, so that steady growth costs few rebuilds. */
static uint64_t growth_factor(const struct mcast_switch *sw)
{
	const struct mcast_design *design = &sw->design;
	uint64_t fullest = 0, factor = 2;

	for_each_slot(slot, mcast_slots(sw))
		fullest = MAX(fullest, sw->ledger->members[slot]);
	while ((design->groups && factor * design->groups < sw->ledger->groups) ||
	       factor * design->bits < fullest * LEAST_BITS_PER_MEMBER)
		factor *= 2;
	return factor;
}

/*
 * The classes and their hashes stay. mcast_tune() would fit them to the members of this moment,
 * which are about to change, and keep reports waiting for seconds.
 */
static int grow(struct mcast_switch *sw)
{
	struct mcast_design *design = &sw->design;
	uint64_t factor = growth_factor(sw);

	design->bits = MIN(factor * design->bits, MCAST_MAX_BITS);
	design->groups = MIN(factor * design->groups, MCAST_MAX_GROUPS);
	design->basis = BASIS_TUNED;
	TRY(mcast_commit(sw));
	log_note("%u groups outgrew the filters, which now have %u bits each", sw->ledger->groups,
		 design->bits);
	return 0;
}

int upkeep_retune(struct upkeep *upkeep, struct mcast_switch *sw)
{
	struct mcast_health health;
	uint64_t memberships = 0;

	for_each_slot(slot, mcast_slots(sw))
		memberships += sw->ledger->members[slot];

	/* Measuring reads every row, so it waits until the load has grown by a sixteenth. */
	upkeep->memberships = MIN(upkeep->memberships, memberships);
	if (upkeep->bits == sw->design.bits &&
	    memberships <= upkeep->memberships + upkeep->memberships / 16)
		return 0;
	upkeep->memberships = memberships;
	upkeep->bits = sw->design.bits;
	mcast_measure(sw, &health);
	if (!health.overfull || sw->design.bits >= MCAST_MAX_BITS ||
	    sw->design.groups >= MCAST_MAX_GROUPS)
		return 0;
	return grow(sw);
}
