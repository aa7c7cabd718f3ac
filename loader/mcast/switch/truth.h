// SPDX-License-Identifier: GPL-2.0-or-later
/* Who is a member of what: the truth, from which the filters follow. */
#pragma once

#include "loader/mcast/switch/switch.h"

/* Stands for the switch's own network stack where a slot is asked for. */
#define MCAST_HOST_SLOT SLOT_COUNT
#define MCAST_HOST_NAME "host"

/* One bank's members of one channel. The host has a bank of its own. */
struct mcast_entry {
	struct mcast_group group;
	union ip_address source; /* zeros for any */
	uint64_t slots[ORIGIN_COUNT];
	uint32_t first_slot; /* that bit 0 stands for */
	bool is_first;	     /* of its channel's entries, which come together */
};

static inline uint64_t mcast_entry_members(const struct mcast_entry *entry)
{
	return entry->slots[ORIGIN_STATIC] | entry->slots[ORIGIN_LEARNT] |
	       entry->slots[ORIGIN_BRIDGE];
}

static inline struct mcast_channel mcast_entry_channel(const struct mcast_entry *entry)
{
	return (struct mcast_channel){ entry->group, entry->source };
}

/* Over the slots that a word of the entry stands for. */
#define for_each_entry_slot(slot, entry, word)                                                   \
	for (__u64 slot##_rest = (word), (slot);                                                 \
	     slot##_rest && ((slot) = (entry)->first_slot + __builtin_ctzll(slot##_rest), true); \
	     slot##_rest &= slot##_rest - 1)

typedef int mcast_entry_visitor(const struct mcast_entry *entry, void *context);

/* Hands over every entry until `visit` fails: channels in no order, and each one's banks in order.
 */
int mcast_each_entry(const struct mcast_switch *sw, mcast_entry_visitor *visit, void *context);
/* The same over part of them, which holds all that have a source. */
int mcast_each_sourced_entry(const struct mcast_switch *sw, mcast_entry_visitor *visit,
			     void *context);
/* The same as an array; NULL after saying why not. */
GArray *mcast_entries(const struct mcast_switch *sw);

/* Only what these slots have, as entries of one origin each, in no order. It is much quicker. */
GArray *mcast_entries_of(const struct mcast_switch *sw, struct port_set slots);

/* By VLAN, then by address. It also sorts whatever starts with a group. */
int mcast_group_compare(const void *a, const void *b);
/* Then by source, for whatever starts with a group and a source. */
int mcast_channel_compare(const void *a, const void *b);

struct mcast_members {
	struct port_set slots[ORIGIN_COUNT];
	bool host[ORIGIN_COUNT];
};

/* All zeros for a channel that has no member. */
int mcast_channel_members(const struct mcast_switch *sw, const struct mcast_channel *channel,
			  struct mcast_members *members);
/* Those that take the group from any source. */
int mcast_members_of(const struct mcast_switch *sw, const struct mcast_group *group,
		     struct mcast_members *members);

static inline struct port_set mcast_member_slots(const struct mcast_members *members)
{
	return port_set_or(
		port_set_or(members->slots[ORIGIN_STATIC], members->slots[ORIGIN_LEARNT]),
		members->slots[ORIGIN_BRIDGE]);
}

static inline bool mcast_member_host(const struct mcast_members *members)
{
	return members->host[ORIGIN_STATIC] || members->host[ORIGIN_LEARNT] ||
	       members->host[ORIGIN_BRIDGE];
}

static inline bool mcast_has_members(const struct mcast_members *members)
{
	return !port_set_is_empty(mcast_member_slots(members)) || mcast_member_host(members);
}

/* For those who write the truth. */

struct mcast_key {
	enum mcast_table table;
	uint64_t words[5];
};

struct mcast_key mcast_key_of(const struct mcast_channel *channel, unsigned int slot,
			      enum mcast_origin origin);

/* Fills in the slots of the key's bank. Returns whether another bank has a member. */
bool mcast_read_bank(const struct cells *cells, const struct mcast_key *key,
		     uint64_t slots[ORIGIN_COUNT]);
