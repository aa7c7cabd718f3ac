// SPDX-License-Identifier: GPL-2.0-or-later
#include "loader/snoop/members.h"

/* Keyed, because hosts choose the groups. */
static guint hash_key(const struct members *members, const struct membership *key)
{
	return hash_add(mcast_hash(members->seed, &key->group), key->slot);
}

static guint stored_hash(const void *member)
{
	return ((const struct member *)member)->hash;
}

static gboolean same_key(const void *one, const void *other)
{
	const struct membership *a = one, *b = other;

	return address_equal(&a->group.address, &b->group.address) &&
	       a->group.vlan == b->group.vlan && a->slot == b->slot;
}

static int compare_due(const void *one, const void *other)
{
	const struct member *a = one, *b = other;

	if (a->due != b->due)
		return a->due < b->due ? -1 : 1;
	return (a > b) - (a < b);
}

void members_init(struct members *members, uint64_t seed)
{
	*members = (struct members){
		.by_key = g_hash_table_new_full(stored_hash, same_key, g_free, NULL),
		.by_due = g_tree_new(compare_due),
		.seed = seed,
	};
}

void members_clear(struct members *members)
{
	g_clear_pointer(&members->by_due, g_tree_unref);
	g_clear_pointer(&members->by_key, g_hash_table_unref);
}

struct member *members_find(const struct members *members, const struct membership *key)
{
	struct member wanted = { .key = *key, .hash = hash_key(members, key) };

	return g_hash_table_lookup(members->by_key, &wanted);
}

struct member *members_add(struct members *members, const struct membership *key, uint64_t due)
{
	struct member *member = g_new(struct member, 1);

	*member = (struct member){ .key = *key, .due = due, .hash = hash_key(members, key) };
	g_hash_table_add(members->by_key, member);
	g_tree_insert(members->by_due, member, NULL);
	members->counts[key->slot]++;
	return member;
}

void members_remove(struct members *members, struct member *member)
{
	members->counts[member->key.slot]--;
	g_tree_remove(members->by_due, member);
	g_hash_table_remove(members->by_key, member);
}

void members_schedule(struct members *members, struct member *member, uint64_t due)
{
	g_tree_remove(members->by_due, member);
	member->due = due;
	g_tree_insert(members->by_due, member, NULL);
}

struct member *members_first(const struct members *members)
{
	GTreeNode *node = g_tree_node_first(members->by_due);

	return node ? g_tree_node_key(node) : NULL;
}

GPtrArray *members_on(const struct members *members, uint64_t slots)
{
	GPtrArray *found = g_ptr_array_new();
	GHashTableIter each;
	void *member;

	g_hash_table_iter_init(&each, members->by_key);
	while (slots && g_hash_table_iter_next(&each, &member, NULL))
		if (slots & SLOT_BIT(((struct member *)member)->key.slot))
			g_ptr_array_add(found, member);
	return found;
}
