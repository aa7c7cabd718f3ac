// SPDX-License-Identifier: GPL-2.0-or-later
#include "loader/mcast/switch/truth.h"

#include <endian.h>

#include "loader/base/log.h"
#include "loader/mcast/switch/tables.h"

#define HOST_BANK (MCAST_HOST_SLOT / BANK_SLOTS)

int mcast_group_compare(const void *left, const void *right)
{
	const struct mcast_group *a = left, *b = right;
	int half = a->address.halves[0] == b->address.halves[0];
	uint64_t x = be64toh(a->address.halves[half]), y = be64toh(b->address.halves[half]);

	return a->vlan - b->vlan ?: (x > y) - (x < y);
}

int mcast_channel_compare(const void *left, const void *right)
{
	const struct mcast_channel *a = left, *b = right;

	return mcast_group_compare(a, b) ?: memcmp(&a->source, &b->source, sizeof(a->source));
}

/* Both kinds of cell end their keys alike: the VLAN, the bank and the origin. */
struct mcast_key mcast_key_of(const struct mcast_channel *channel, unsigned int slot,
			      enum mcast_origin origin)
{
	const union ip_address *group = &channel->group.address, *source = &channel->source;
	uint64_t end = (uint64_t)channel->group.vlan << 32 | (uint64_t)(slot / BANK_SLOTS) << 48 |
		       (uint64_t)origin << 56;

	if (address_is_ipv4(group) && !mcast_is_source(source))
		return (struct mcast_key){ TABLE_SHORT, { end | group->words[3] } };
	return (struct mcast_key){ TABLE_LONG,
				   { group->halves[0], group->halves[1], source->halves[0],
				     source->halves[1], end | 1 } };
}

static unsigned int bank_of(const struct cells *cells, const uint64_t *cell)
{
	return (uint8_t)(cell[cells->key_words - 1] >> 48);
}

static enum mcast_origin origin_of(const struct cells *cells, const uint64_t *cell)
{
	return cell[cells->key_words - 1] >> 56;
}

/* With no slots yet. */
static struct mcast_entry entry_of(const struct cells *cells, const uint64_t *cell)
{
	struct mcast_entry entry = { .group.vlan = cell[cells->key_words - 1] >> 32,
				     .first_slot = bank_of(cells, cell) * BANK_SLOTS };

	if (cells->key_words == 1) {
		address_set_ipv4(&entry.group.address, cell[0]);
	} else {
		memcpy(&entry.group.address, cell, sizeof(union ip_address));
		memcpy(&entry.source, cell + 2, sizeof(union ip_address));
	}
	return entry;
}

bool mcast_read_bank(const struct cells *cells, const struct mcast_key *key,
		     uint64_t slots[ORIGIN_COUNT])
{
	bool others = false;

	memset(slots, 0, ORIGIN_COUNT * sizeof(*slots));
	for_each_variant(cell, cells, key->words) {
		if (bank_of(cells, cell) == bank_of(cells, key->words))
			slots[origin_of(cells, cell)] = cell_value(cells, cell);
		else
			others |= origin_of(cells, cell) != ORIGIN_EXCLUDED;
	}
	return others;
}

int mcast_channel_members(const struct mcast_switch *sw, const struct mcast_channel *channel,
			  struct mcast_members *members)
{
	struct mcast_key key = mcast_key_of(channel, 0, 0);
	struct cells cells;

	*members = (struct mcast_members){};
	TRY(mcast_table_open(sw->instance, key.table, &cells));
	for_each_variant(cell, &cells, key.words) {
		unsigned int bank = bank_of(&cells, cell), origin = origin_of(&cells, cell);

		if (bank == HOST_BANK)
			members->host[origin] = true;
		else
			members->slots[origin].banks[bank] = cell_value(&cells, cell);
	}
	return 0;
}

int mcast_members_of(const struct mcast_switch *sw, const struct mcast_group *group,
		     struct mcast_members *members)
{
	return mcast_channel_members(sw, &(struct mcast_channel){ .group = *group }, members);
}

/* A channel is visited at the first of its cells, and passed over at the others. */
static int visit_channel(const struct cells *cells, const uint64_t *first,
			 mcast_entry_visitor *visit, void *context)
{
	uint64_t slots[HOST_BANK + 1][ORIGIN_COUNT], banks = 0;
	struct mcast_entry entry = entry_of(cells, first);

	for_each_variant(cell, cells, first) {
		unsigned int bank = bank_of(cells, cell);

		if (!banks && cell != first)
			return 0;
		if (!(banks >> bank & 1))
			memset(slots[bank], 0, sizeof(slots[bank]));
		banks |= 1ULL << bank;
		slots[bank][origin_of(cells, cell)] = cell_value(cells, cell);
	}
	entry.is_first = true;
	for_each_bit(bank, banks) {
		entry.first_slot = bank * BANK_SLOTS;
		memcpy(entry.slots, slots[bank], sizeof(entry.slots));
		TRY(visit(&entry, context));
		entry.is_first = false;
	}
	return 0;
}

static int visit_table(const struct mcast_switch *sw, enum mcast_table table,
		       mcast_entry_visitor *visit, void *context)
{
	struct cells cells;

	TRY(mcast_table_open(sw->instance, table, &cells));
	for (size_t i = 0; i < cells.capacity; i++)
		if (cell_value(&cells, cells_at(&cells, i)))
			TRY(visit_channel(&cells, cells_at(&cells, i), visit, context));
	return 0;
}

int mcast_each_sourced_entry(const struct mcast_switch *sw, mcast_entry_visitor *visit,
			     void *context)
{
	return visit_table(sw, TABLE_LONG, visit, context);
}

int mcast_each_entry(const struct mcast_switch *sw, mcast_entry_visitor *visit, void *context)
{
	TRY(visit_table(sw, TABLE_SHORT, visit, context));
	return visit_table(sw, TABLE_LONG, visit, context);
}

static int collect_entry(const struct mcast_entry *entry, void *entries)
{
	g_array_append_vals(entries, entry, 1);
	return 0;
}

GArray *mcast_entries(const struct mcast_switch *sw)
{
	g_autoptr(GArray) entries =
		g_array_sized_new(FALSE, FALSE, sizeof(struct mcast_entry), sw->ledger->groups);

	return mcast_each_entry(sw, collect_entry, entries) < 0 ? NULL : g_steal_pointer(&entries);
}

GArray *mcast_entries_of(const struct mcast_switch *sw, struct port_set slots)
{
	g_autoptr(GArray) entries = g_array_new(FALSE, FALSE, sizeof(struct mcast_entry));
	uint64_t wanted[HOST_BANK + 1] = {};

	memcpy(wanted, slots.banks, sizeof(slots.banks));
	for (int table = TABLE_SHORT; table <= TABLE_LONG; table++) {
		struct cells cells;

		if (mcast_table_open(sw->instance, table, &cells) < 0)
			return NULL;
		for (size_t i = 0; i < cells.capacity; i++) {
			const uint64_t *cell = cells_at(&cells, i);
			uint64_t found = cell_value(&cells, cell) & wanted[bank_of(&cells, cell)];

			if (!found)
				continue;

			struct mcast_entry entry = entry_of(&cells, cell);

			entry.slots[origin_of(&cells, cell)] = found;
			g_array_append_val(entries, entry);
		}
	}
	return g_steal_pointer(&entries);
}
