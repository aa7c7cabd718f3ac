// SPDX-License-Identifier: GPL-2.0-or-later
#include "loader/mcast/switch/account.h"

#include "loader/base/log.h"
#include "loader/mcast/switch/tables.h"

/* What one slot's change can add: its bits under two keys, its VLAN's count and its mark's. */
#define TALLIES_PER_SLOT (2 * MCAST_MAX_HASHES + 2)

/* One word before and after. */
struct difference {
	uint64_t old, new;
};

static void tally(uint32_t *counts, struct difference slots)
{
	for_each_bit(bit, slots.old ^ slots.new)
		counts[bit] += slots.new &SLOT_BIT(bit) ? 1 : -1;
}

static int growth(struct difference slots)
{
	return __builtin_popcountll(slots.new) - __builtin_popcountll(slots.old);
}

static void account_columns(struct mcast_switch *sw, unsigned int class, uint64_t hash,
			    struct difference slots)
{
	if (slots.new & ~slots.old)
		mcast_filter_insert(&sw->filter, &sw->classes[class], hash, slots.new & ~slots.old);
	if (slots.old & ~slots.new)
		mcast_filter_remove(&sw->filter, &sw->classes[class], hash, slots.old & ~slots.new);
	tally(sw->ledger->class_members[class], slots);
}

static void account_filters(struct mcast_switch *sw, const struct mcast_entry *entry,
			    struct difference slots, int arrivals)
{
	struct mcast_channel channel = mcast_entry_channel(entry);
	uint64_t hash = mcast_channel_hash(sw->params.seed, &channel);
	unsigned int class = mcast_design_class_of(&sw->design, &entry->group.address);
	struct mcast_correction *correction =
		mcast_correction_of(sw->corrections, sw->params.correction_buckets, hash);
	uint64_t columns =
		entry->first_slot ? 0 : ~0ULL >> (BANK_SLOTS - mcast_columns(&sw->filter.shape));

	if (!correction) {
		sw->ledger->class_groups[class] += arrivals;
		account_columns(sw, class, hash,
				(struct difference){ slots.old & columns, slots.new &columns });
	} else if (columns) {
		WRITE_ONCE(correction->ports, slots.new &columns);
	}
	for_each_entry_slot(slot, entry, (slots.old ^ slots.new) & ~columns) {
		bool joins = slots.new &SLOT_BIT(slot);

		/* The commit that brings such a port ends with a rebuild. */
		if (slot >= mcast_shape_span(&sw->filter.shape))
			break;
		mcast_filter_set_folded(&sw->filter, &sw->classes[class], hash, slot, joins);
		WRITE_ONCE(sw->marks->folded, sw->marks->folded + (joins ? 1 : -1));
	}
}

static void account_mark(struct mcast_switch *sw, const struct mcast_group *group, int amount)
{
	uint32_t mark = mcast_mark_of(mcast_hash(sw->params.seed, group));
	uint64_t *word = (uint64_t *)&sw->marks->groups[mark / 64], bit = 1ULL << mark % 64;
	bool is_marked = mcast_tally(sw->filter.tallies, TALLY_MARK, mark, 0, amount) + amount;

	WRITE_ONCE(*word, is_marked ? *word | bit : *word & ~bit);
	WRITE_ONCE(sw->marks->sourced, sw->marks->sourced + amount);
}

static void account_vlan(struct mcast_switch *sw, const struct mcast_entry *entry,
			 struct difference slots)
{
	struct mcast_vlan *vlan = mcast_vlan_of(sw, entry->first_slot, entry->group.vlan);

	for_each_entry_slot(slot, entry, slots.old ^ slots.new) {
		int amount = slots.new &SLOT_BIT(slot) ? 1 : -1;
		uint64_t count = mcast_tally(sw->filter.tallies, TALLY_VLAN, entry->group.vlan,
					     slot, amount);

		if (!(count + amount))
			WRITE_ONCE(vlan->joined, vlan->joined & ~SLOT_BIT(slot));
		if (count)
			continue;
		if (entry->group.vlan)
			WRITE_ONCE(sw->state->vlans_in_use, true);
		WRITE_ONCE(vlan->joined, vlan->joined | SLOT_BIT(slot));
	}
}

int mcast_account(struct mcast_switch *sw, const struct mcast_entry *entry,
		  const uint64_t before[ORIGIN_COUNT], int arrivals)
{
	struct difference members = { before[ORIGIN_STATIC] | before[ORIGIN_LEARNT] |
					      before[ORIGIN_BRIDGE],
				      mcast_entry_members(entry) };
	struct difference excluded = { before[ORIGIN_EXCLUDED], entry->slots[ORIGIN_EXCLUDED] };
	struct mcast_ledger *ledger = sw->ledger;

	ledger->groups += arrivals;
	if (entry->first_slot == MCAST_HOST_SLOT) {
		account_filters(sw, entry, (struct difference){}, arrivals);
		return 0;
	}
	TRY(mcast_table_reserve(
		sw, TABLE_TALLIES,
		TALLIES_PER_SLOT * __builtin_popcountll(members.new & ~members.old) + 1, 0));
	account_filters(sw, entry, members, arrivals);
	account_vlan(sw, entry, members);
	if (mcast_is_source(&entry->source))
		account_mark(sw, &entry->group, growth(members) + growth(excluded));
	tally(ledger->members + entry->first_slot, members);
	tally(ledger->learnt + entry->first_slot, excluded);
	tally(ledger->learnt + entry->first_slot,
	      (struct difference){ before[ORIGIN_LEARNT], entry->slots[ORIGIN_LEARNT] });
	return 0;
}

void mcast_account_prefetch(const struct mcast_switch *sw, const struct mcast_channel *channel)
{
	mcast_filter_prefetch(&sw->filter, sw->classes[0].hashes,
			      mcast_channel_hash(sw->params.seed, channel));
}
