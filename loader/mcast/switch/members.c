// SPDX-License-Identifier: GPL-2.0-or-later
#include "loader/mcast/switch/members.h"

#include "loader/base/log.h"
#include "loader/mcast/switch/account.h"
#include "loader/mcast/switch/exact.h"
#include "loader/mcast/switch/tables.h"

/* Far enough that the cache misses of several groups overlap. */
#define PREFETCH_AHEAD 12
/* A batch this long may leave the tables larger than they need be. */
#define BULK_CHANGES 100000

static struct {
	mcast_watcher *tell;
	void *context;
} watch;

struct batch {
	struct mcast_switch *sw;
	size_t expected[MCAST_TABLES]; /* the cells that the rest of it may add */
	bool exclusions_are_stale;
};

void mcast_watch(mcast_watcher *watcher, void *context)
{
	watch.tell = watcher;
	watch.context = context;
}

static struct mcast_channel channel_of(const struct mcast_change *change)
{
	return (struct mcast_channel){ change->group, change->source };
}

static bool same_channel(const struct mcast_change *a, const struct mcast_change *b)
{
	return address_equal(&a->group.address, &b->group.address) &&
	       a->group.vlan == b->group.vlan && address_equal(&a->source, &b->source);
}

static bool same_entry(const struct mcast_change *a, const struct mcast_change *b)
{
	return same_channel(a, b) && a->slot / BANK_SLOTS == b->slot / BANK_SLOTS;
}

/* Slow, and needed only near the limit. */
static int count_new_groups(struct mcast_switch *sw, const struct mcast_change *changes,
			    size_t count, size_t *groups)
{
	g_autoptr(GArray) channels = g_array_new(FALSE, FALSE, sizeof(struct mcast_channel));

	for (size_t i = 0; i < count; i++)
		if (changes[i].joins)
			g_array_append_vals(
				channels, &(struct mcast_channel[]){ channel_of(changes + i) }, 1);
	g_array_sort(channels, mcast_channel_compare);
	*groups = 0;
	for (guint i = 0; i < channels->len; i++) {
		const struct mcast_channel *channel =
			&g_array_index(channels, struct mcast_channel, i);
		struct mcast_members members;

		TRY(mcast_channel_members(sw, channel, &members));
		*groups += !mcast_has_members(&members) &&
			   (!i || mcast_channel_compare(channel - 1, channel));
	}
	return 0;
}

static int check_host_join(struct mcast_switch *sw, const struct mcast_change *join, size_t *groups)
{
	struct mcast_members members;

	if (mcast_is_source(&join->source))
		return fail("the host cannot join one source, as its sockets filter sources "
			    "themselves; leave the source out");
	TRY(mcast_members_of(sw, &join->group, &members));
	*groups += !mcast_member_host(&members);
	if (*groups > MCAST_MAX_HOST_GROUPS)
		return fail("the host can be a member of %d groups at most; leave some first",
			    MCAST_MAX_HOST_GROUPS);
	return 0;
}

static int check_limits(struct batch *batch, const struct mcast_change *changes, size_t count)
{
	struct mcast_switch *sw = batch->sw;
	size_t groups = 0, host_groups = sw->state->host_groups;

	for (const struct mcast_change *change = changes; change < changes + count; change++) {
		struct mcast_channel channel = channel_of(change);

		if (!change->joins)
			continue;
		if (change->slot == MCAST_HOST_SLOT)
			TRY(check_host_join(sw, change, &host_groups));
		if (change > changes && change[-1].joins && same_entry(change - 1, change))
			continue;
		groups++;
		batch->expected[mcast_key_of(&channel, 0, 0).table]++;
	}
	if (sw->ledger->groups + groups > MCAST_MAX_GROUPS)
		TRY(count_new_groups(sw, changes, count, &groups));
	if (sw->ledger->groups + groups > MCAST_MAX_GROUPS)
		return fail("this would make %zu groups, and the limit is %u; leave some first",
			    sw->ledger->groups + groups, MCAST_MAX_GROUPS);
	return 0;
}

static int publish(struct batch *batch, const struct mcast_entry *entry,
		   const uint64_t before[ORIGIN_COUNT], bool had_members)
{
	struct mcast_switch *sw = batch->sw;
	struct mcast_channel channel = mcast_entry_channel(entry);
	bool has_members = mcast_entry_members(entry);

	if (entry->first_slot == MCAST_HOST_SLOT)
		return has_members == had_members
			       ? 0
			       : mcast_publish_host(sw, &entry->group, has_members);
	if (entry->slots[ORIGIN_EXCLUDED] != before[ORIGIN_EXCLUDED])
		return mcast_publish_exclusion(sw, &channel);
	if (sw->marks->sourced && !mcast_is_source(&entry->source) &&
	    (entry->slots[ORIGIN_STATIC] != before[ORIGIN_STATIC] ||
	     entry->slots[ORIGIN_BRIDGE] != before[ORIGIN_BRIDGE]))
		batch->exclusions_are_stale |=
			mcast_has_sources(sw->marks, mcast_hash(sw->params.seed, &entry->group));
	return 0;
}

/* The changes are of one channel and bank. The truth comes first, as a repair goes by it. */
static int change_entry(struct batch *batch, const struct mcast_change *first,
			const struct mcast_change *end)
{
	struct mcast_switch *sw = batch->sw;
	struct mcast_channel channel = channel_of(first);
	struct mcast_key key = mcast_key_of(&channel, first->slot, 0);
	struct mcast_entry entry = { channel.group, channel.source,
				     .first_slot = first->slot - first->slot % BANK_SLOTS };
	bool others = mcast_read_bank(&sw->tables[key.table], &key, entry.slots);
	bool had_members = mcast_entry_members(&entry);
	uint64_t before[ORIGIN_COUNT];

	memcpy(before, entry.slots, sizeof(before));
	for (const struct mcast_change *change = first; change < end; change++) {
		uint64_t *slots = &entry.slots[change->origin];

		*slots = change->joins ? *slots | SLOT_BIT(change->slot)
				       : *slots & ~SLOT_BIT(change->slot);
	}
	batch->expected[key.table] -= batch->expected[key.table] && first->joins;
	if (!memcmp(before, entry.slots, sizeof(before)))
		return 0;
	TRY(mcast_table_reserve(sw, key.table, ORIGIN_COUNT, batch->expected[key.table]));
	for (int origin = 0; origin < ORIGIN_COUNT; origin++)
		if (entry.slots[origin] != before[origin])
			cells_set(&sw->tables[key.table],
				  mcast_key_of(&channel, first->slot, origin).words,
				  entry.slots[origin]);
	sw->ledger->changes++;
	if (watch.tell)
		watch.tell(&entry, before, watch.context);
	TRY(mcast_account(sw, &entry, before,
			  others ? 0 : !!mcast_entry_members(&entry) - had_members));
	return publish(batch, &entry, before, had_members);
}

static void prefetch(const struct mcast_switch *sw, const struct mcast_change *change)
{
	struct mcast_channel channel = channel_of(change);
	struct mcast_key key = mcast_key_of(&channel, 0, 0);

	cells_prefetch(&sw->tables[key.table], key.words);
	mcast_account_prefetch(sw, &channel);
}

static int change_entries(struct batch *batch, const struct mcast_change *changes, size_t count)
{
	for (size_t first = 0, end = 0, ahead = 1; first < count; first = end) {
		while (end < count && same_entry(changes + first, changes + end))
			end++;
		for (; ahead < MIN(end + PREFETCH_AHEAD, count); ahead++)
			if (!same_channel(changes + ahead - 1, changes + ahead))
				prefetch(batch->sw, changes + ahead);
		TRY(change_entry(batch, changes + first, changes + end));
	}
	return batch->exclusions_are_stale ? mcast_publish_exclusions(batch->sw) : 0;
}

int mcast_change(struct mcast_switch *sw, const struct mcast_change *changes, size_t count)
{
	struct batch batch = { .sw = sw };

	TRY(mcast_bind_tables(sw));
	TRY(check_limits(&batch, changes, count));
	if (change_entries(&batch, changes, count) < 0) {
		sw->instance->needs_repair = true;
		return FAILED;
	}
	for (int table = 0; count >= BULK_CHANGES && table < MCAST_TABLES; table++)
		TRY(mcast_table_trim(sw, table));
	return 0;
}

int mcast_forget(struct mcast_switch *sw, struct port_set slots)
{
	g_autoptr(GArray) entries = mcast_entries_of(sw, slots);
	g_autoptr(GArray) leaves = g_array_new(FALSE, FALSE, sizeof(struct mcast_change));

	if (!entries)
		return FAILED;
	for (guint i = 0; i < entries->len; i++) {
		const struct mcast_entry *entry = &g_array_index(entries, struct mcast_entry, i);

		for (int origin = 0; origin < ORIGIN_COUNT; origin++) {
			for_each_entry_slot(slot, entry, entry->slots[origin]) {
				struct mcast_change leave = { entry->group, slot, origin, false,
							      entry->source };

				g_array_append_val(leaves, leave);
			}
		}
	}
	return mcast_change(sw, (struct mcast_change *)leaves->data, leaves->len);
}
