// SPDX-License-Identifier: GPL-2.0-or-later
#include "loader/mcast/roster/roster.h"

#include <string.h>

#include "loader/base/bulk.h"
#include "loader/base/sort.h"

#define MEMBER_BITS 16
#define LAST_WORD 3
#define FIRST_ROOM 256

/* All of a channel but the last 32 bits of its group, which very many channels share. */
struct realm {
	struct mcast_channel channel;
	uint32_t number;
};

struct roster {
	/* The key is a realm's number and those bits; the value has up to four members, plus 1. */
	struct keyed *items;
	size_t count, room;

	GPtrArray *realms;
	GHashTable *known;
	const struct realm *last;
};

static guint hash_realm(const void *realm)
{
	return mcast_channel_hash(0, realm);
}

static gboolean same_realm(const void *a, const void *b)
{
	return !memcmp(a, b, sizeof(struct mcast_channel));
}

struct roster *roster_new(void)
{
	struct roster *roster = g_new0(struct roster, 1);

	roster->realms = g_ptr_array_new_with_free_func(g_free);
	roster->known = g_hash_table_new(hash_realm, same_realm);
	return roster;
}

void roster_free(struct roster *roster)
{
	g_hash_table_unref(roster->known);
	g_ptr_array_unref(roster->realms);
	g_free(roster->items);
	g_free(roster);
}

static bool is_in_realm(const struct mcast_channel *channel, const struct realm *realm)
{
	const struct mcast_channel *own = &realm->channel;

	return channel->group.address.halves[0] == own->group.address.halves[0] &&
	       channel->group.address.words[2] == own->group.address.words[2] &&
	       channel->group.vlan == own->group.vlan &&
	       address_equal(&channel->source, &own->source);
}

static const struct realm *realm_of(struct roster *roster, const struct mcast_channel *channel)
{
	struct realm wanted = { *channel, roster->realms->len };

	wanted.channel.group.address.words[LAST_WORD] = 0;

	struct realm *realm = g_hash_table_lookup(roster->known, &wanted);

	if (!realm) {
		realm = g_memdup2(&wanted, sizeof(wanted));
		g_hash_table_add(roster->known, realm);
		g_ptr_array_add(roster->realms, realm);
	}
	return realm;
}

void roster_add(struct roster *roster, const struct mcast_channel *channel, unsigned int member)
{
	if (!roster->last || !is_in_realm(channel, roster->last))
		roster->last = realm_of(roster, channel);

	uint64_t key = (uint64_t)roster->last->number << 32 |
		       bpf_ntohl(channel->group.address.words[LAST_WORD]);
	struct keyed *last = roster->count ? &roster->items[roster->count - 1] : NULL;

	if (roster->count && last->key == key && !(last->value >> (64 - MEMBER_BITS))) {
		last->value = last->value << MEMBER_BITS | (member + 1);
		return;
	}
	if (roster->count == roster->room) {
		roster->room += MAX(FIRST_ROOM, roster->room / 2);
		roster->items = bulk_renew(struct keyed, roster->items, roster->room);
	}
	roster->items[roster->count++] = (struct keyed){ key, member + 1 };
}

int roster_order(const struct mcast_channel *a, const struct mcast_channel *b)
{
	const union ip_address *x = &a->group.address, *y = &b->group.address;

	return a->group.vlan - b->group.vlan
		       ?: memcmp(x, y, LAST_WORD * sizeof(*x->words))
		       ?: memcmp(&a->source, &b->source, sizeof(a->source))
		       ?: memcmp(&x->words[LAST_WORD], &y->words[LAST_WORD], sizeof(*x->words));
}

static int compare_realms(const void *a, const void *b)
{
	return roster_order(*(const void *const *)a, *(const void *const *)b);
}

void roster_sort(struct roster *roster)
{
	g_autofree uint64_t *ranks = g_new(uint64_t, roster->realms->len);

	g_ptr_array_sort(roster->realms, compare_realms);
	for (guint rank = 0; rank < roster->realms->len; rank++) {
		struct realm *realm = roster->realms->pdata[rank];

		ranks[realm->number] = rank;
		realm->number = rank;
	}
	for (size_t i = 0; i < roster->count; i++) {
		uint64_t *key = &roster->items[i].key;

		*key = ranks[*key >> 32] << 32 | (uint32_t)*key;
	}
	sort_keyed(roster->items, roster->count);
}

static void insert_member(struct roster_row *row, uint16_t member)
{
	size_t at = row->count;

	while (at && row->members[at - 1] > member)
		at--;
	if (at && row->members[at - 1] == member)
		return;
	for (size_t i = row->count++; i > at; i--)
		row->members[i] = row->members[i - 1];
	row->members[at] = member;
}

bool roster_next(const struct roster *roster, struct roster_row *row)
{
	if (!roster || row->next == roster->count)
		return false;

	uint64_t key = roster->items[row->next].key;
	const struct realm *realm = roster->realms->pdata[key >> 32];

	row->channel = realm->channel;
	row->channel.group.address.words[LAST_WORD] = bpf_htonl(key);
	for (row->count = 0; row->next < roster->count && roster->items[row->next].key == key;
	     row->next++) {
		for (int shift = 64 - MEMBER_BITS; shift >= 0; shift -= MEMBER_BITS) {
			uint16_t member = roster->items[row->next].value >> shift;

			if (member)
				insert_member(row, member - 1);
		}
	}
	return true;
}
