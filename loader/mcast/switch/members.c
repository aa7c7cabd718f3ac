// SPDX-License-Identifier: GPL-2.0-or-later
#include "loader/mcast/switch/members.h"

#include "loader/base/log.h"
#include "loader/mcast/switch/account.h"
#include "loader/mcast/switch/commit.h"
#include "loader/mcast/switch/wiring.h"

#define MIN_TRUTH_ENTRIES 4096

static int copy_entry(const void *group, const void *members, void *larger)
{
	return mcast_store_members(larger, group, members);
}

/* A hash map cannot grow, so the truth moves to a larger one. No program holds either. */
static int make_room(struct mcast_switch *sw, size_t new_groups)
{
	const struct map *truth = pins_map(&sw->instance->pins, "mcast_members");
	size_t needed = sw->ledger->groups + new_groups;

	if (!truth)
		return FAILED;
	if (needed <= truth->info.max_entries)
		return 0;
	if (needed > MCAST_MAX_GROUPS)
		return fail("this could make %zu groups, and the limit is %u; leave some first",
			    needed, MCAST_MAX_GROUPS);

	g_autoptr(Map) larger = map_create(
		"mcast_members", MAX(1UL << g_bit_storage(needed - 1), MIN_TRUTH_ENTRIES));

	if (!larger)
		return FAILED;
	TRY(map_each(truth, copy_entry, larger));
	return pins_install_data(&sw->instance->pins, g_steal_pointer(&larger));
}

static int check_room(struct mcast_switch *sw, const struct mcast_change *changes, size_t count)
{
	const struct mcast_change *last_join = NULL;
	size_t groups = 0, host_groups = sw->state->host_groups;

	for (const struct mcast_change *change = changes; change < changes + count; change++) {
		struct mcast_members members;

		if (!change->joins)
			continue;
		groups += !last_join || mcast_group_compare(last_join, change);
		last_join = change;
		if (change->slot != MCAST_HOST_SLOT)
			continue;
		TRY(mcast_members_of(sw, &change->group, &members));
		host_groups += !mcast_member_host(&members);
		if (host_groups > MCAST_MAX_HOST_GROUPS)
			return fail(
				"the host can be a member of %d groups at most; leave some first",
				MCAST_MAX_HOST_GROUPS);
	}
	return make_room(sw, groups);
}

static void edit(struct mcast_members *members, const struct mcast_change *change)
{
	if (change->slot == MCAST_HOST_SLOT)
		members->host[change->origin] = change->joins;
	else if (change->joins)
		members->slots[change->origin] |= SLOT_BIT(change->slot);
	else
		members->slots[change->origin] &= ~SLOT_BIT(change->slot);
}

/* The truth comes first, as a repair goes by it. */
static int change_group(struct mcast_switch *sw, const struct map *truth,
			const struct mcast_change *first, const struct mcast_change *end,
			bool is_new)
{
	const struct mcast_group *group = &first->group;
	struct mcast_members before = {}, after;

	/* The rows' cache misses then overlap the system calls. */
	mcast_filter_prefetch(&sw->filter, sw->classes[0].hashes,
			      mcast_hash(sw->params.seed, group));
	if (!is_new)
		TRY(mcast_members_of(sw, group, &before));
	after = before;
	for (const struct mcast_change *change = first; change < end; change++)
		edit(&after, change);
	if (!memcmp(&before, &after, sizeof(after)))
		return 0;

	TRY(mcast_store_members(truth, group, &after));
	mcast_account(sw, group, &before, &after);
	mcast_wire_joined(sw, group->vlan,
			  mcast_member_slots(&before) ^ mcast_member_slots(&after));
	if (mcast_member_host(&before) != mcast_member_host(&after))
		return mcast_wire_host(sw, group, mcast_member_host(&after));
	return 0;
}

static int compare_changes(const void *a, const void *b, void *context UNUSED)
{
	return mcast_group_compare(a, b);
}

int mcast_change(struct mcast_switch *sw, struct mcast_change *changes, size_t count)
{
	/* This sort is stable. */
	g_qsort_with_data(changes, count, sizeof(*changes), compare_changes, NULL);
	TRY(check_room(sw, changes, count));

	const struct map *truth = pins_map(&sw->instance->pins, "mcast_members");
	bool was_empty = !sw->ledger->groups;

	sw->filter.counts = pins_array(&sw->instance->pins, "mcast_counting");
	if (!truth || !sw->filter.counts)
		return FAILED;
	for (size_t first = 0, end = 0; first < count; first = end) {
		while (end < count && !mcast_group_compare(&changes[first], &changes[end]))
			end++;
		TRY(change_group(sw, truth, changes + first, changes + end, was_empty));
	}
	return sw->ledger->lost_counts >= UINT8_MAX ? mcast_commit(sw) : 0;
}
