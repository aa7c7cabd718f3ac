// SPDX-License-Identifier: GPL-2.0-or-later
#include "loader/snoop/members.h"

struct appointment {
	uint64_t due;
	struct member *member;
};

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

static void free_member(void *member)
{
	g_free(((struct member *)member)->interest.sources);
	g_free(member);
}

void members_init(struct members *members, uint64_t seed)
{
	*members = (struct members){
		.by_key = g_hash_table_new_full(stored_hash, same_key, free_member, NULL),
		.by_due = g_array_new(FALSE, FALSE, sizeof(struct appointment)),
		.seed = seed,
	};
}

void members_clear(struct members *members)
{
	g_clear_pointer(&members->by_due, g_array_unref);
	g_clear_pointer(&members->by_key, g_hash_table_unref);
}

static guint move_to(struct appointment *heap, guint to, guint from)
{
	heap[to] = heap[from];
	heap[to].member->heap_index = to;
	return from;
}

/* Fills a hole in the heap, which moves up or down to where the appointment belongs. */
static void place(GArray *by_due, guint hole, struct appointment appointment)
{
	struct appointment *heap = (struct appointment *)by_due->data;

	while (hole && heap[(hole - 1) / 2].due > appointment.due)
		hole = move_to(heap, hole, (hole - 1) / 2);
	for (guint child; (child = 2 * hole + 1) < by_due->len; hole = move_to(heap, hole, child)) {
		child += child + 1 < by_due->len && heap[child + 1].due < heap[child].due;
		if (heap[child].due >= appointment.due)
			break;
	}
	heap[hole] = appointment;
	appointment.member->heap_index = hole;
}

struct member *members_find(const struct members *members, const struct membership *key)
{
	struct member wanted = { .key = *key, .hash = hash_key(members, key) };

	return g_hash_table_lookup(members->by_key, &wanted);
}

struct member *members_add(struct members *members, const struct membership *key)
{
	struct member *member = g_new(struct member, 1), **first = &members->ports[key->slot].first;
	struct appointment last = { NEVER, member };

	*member = (struct member){ .key = *key,
				   .hash = hash_key(members, key),
				   .heap_index = members->by_due->len,
				   .next = *first,
				   .link = first };
	if (*first)
		(*first)->link = &member->next;
	*first = member;
	g_hash_table_add(members->by_key, member);
	g_array_append_val(members->by_due, last);
	return member;
}

void members_remove(struct members *members, struct member *member)
{
	GArray *by_due = members->by_due;
	struct appointment last = g_array_index(by_due, struct appointment, by_due->len - 1);

	members->ports[member->key.slot].size -= interest_size(&member->interest);
	g_array_set_size(by_due, by_due->len - 1);
	if (last.member != member)
		place(by_due, member->heap_index, last);
	*member->link = member->next;
	if (member->next)
		member->next->link = member->link;
	g_hash_table_remove(members->by_key, member);
}

struct interest member_interest(const struct member *member, struct source room[MAX_SOURCES])
{
	struct interest copy = member ? member->interest : (struct interest){};

	if (copy.count)
		memcpy(room, copy.sources, copy.count * sizeof(*room));
	copy.sources = room;
	return copy;
}

void members_update(struct members *members, struct member *member, const struct interest *interest)
{
	members->ports[member->key.slot].size +=
		interest_size(interest) - interest_size(&member->interest);
	g_free(member->interest.sources);
	member->interest = *interest;
	member->interest.sources =
		g_memdup2(interest->sources, interest->count * sizeof(struct source));
	place(members->by_due, member->heap_index,
	      (struct appointment){ interest_due(interest), member });
}

struct member *members_first(const struct members *members)
{
	return members->by_due->len ? g_array_index(members->by_due, struct appointment, 0).member
				    : NULL;
}

uint64_t members_due(const struct members *members)
{
	return members->by_due->len ? g_array_index(members->by_due, struct appointment, 0).due
				    : NEVER;
}
