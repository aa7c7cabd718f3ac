// SPDX-License-Identifier: GPL-2.0-or-later
#include "loader/mcast/switch/account.h"

static void tally(uint32_t counts[SLOT_MAX], uint64_t before, uint64_t after)
{
	for_each_slot(slot, before ^ after)
		counts[slot] += after & SLOT_BIT(slot) ? 1 : -1;
}

static void account_in_filters(struct mcast_switch *sw, const struct mcast_group *group,
			       uint64_t hash, uint64_t old, uint64_t new, int arrivals)
{
	unsigned int class = mcast_design_class_of(&sw->design, &group->address);

	if (new & ~old)
		mcast_filter_insert(&sw->filter, &sw->classes[class], hash, new & ~old);
	if (old & ~new)
		sw->ledger->lost_counts +=
			mcast_filter_remove(&sw->filter, &sw->classes[class], hash, old & ~new);
	sw->ledger->class_groups[class] += arrivals;
	tally(sw->ledger->class_members[class], old, new);
}

void mcast_account(struct mcast_switch *sw, const struct mcast_group *group,
		   const struct mcast_members *before, const struct mcast_members *after)
{
	struct mcast_ledger *ledger = sw->ledger;
	uint64_t hash = mcast_hash(sw->params.seed, group);
	uint64_t old = mcast_member_slots(before), new = mcast_member_slots(after);
	struct mcast_correction *correction =
		mcast_correction_of(sw->corrections, sw->params.correction_buckets, hash);
	int arrivals = mcast_has_members(after) - mcast_has_members(before);

	if (correction)
		WRITE_ONCE(correction->ports, new);
	else
		account_in_filters(sw, group, hash, old, new, arrivals);
	ledger->groups += arrivals;
	tally(ledger->members, old, new);
	tally(ledger->vlan_members[group->vlan], old, new);
	tally(ledger->learnt, before->slots[ORIGIN_LEARNT], after->slots[ORIGIN_LEARNT]);
}
