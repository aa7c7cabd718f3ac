// SPDX-License-Identifier: GPL-2.0-or-later
#include "loader/mcast/config/joins.h"

#include "loader/base/address.h"
#include "loader/base/log.h"
#include "loader/base/output/output.h"
#include "loader/mcast/roster/slices.h"
#include "loader/mcast/switch/joins.h"
#include "loader/mcast/switch/vlans.h"

#define NO_PLACE (HOST_PLACE + 1)

struct reading {
	struct mcast_config_state *state;
	GHashTable *places; /* by name; each is 1 higher, as NULL means none */
	struct mcast_channel channel;
	size_t members, host_groups;
};

static int parse_qualifier(const char *word, const char *value, struct mcast_channel *channel)
{
	uint64_t vlan;

	if (value && !g_ascii_strcasecmp(word, "source") && !mcast_is_source(&channel->source))
		return parse_source("the source", value, &channel->group.address, &channel->source);
	if (!value || g_ascii_strcasecmp(word, "vlan") != 0 ||
	    channel->group.vlan != MCAST_NATIVE_VLAN)
		return fail("'%.64s' cannot stand here; write GROUP [source ADDRESS] [vlan ID]",
			    word);
	TRY(parse_count("the VLAN", value, 0, MCAST_MAX_VLAN, &vlan));
	channel->group.vlan = vlan;
	return 0;
}

static int parse_key(const char *key, struct mcast_channel *channel)
{
	*channel = (struct mcast_channel){ .group.vlan = MCAST_NATIVE_VLAN };
	if (!strchr(key, ' '))
		return parse_group(key, &channel->group.address);

	g_autofree char *words = g_strdup(key);
	char *rest;

	TRY(parse_group(strtok_r(words, " ", &rest) ?: key, &channel->group.address));
	for (const char *word; (word = strtok_r(NULL, " ", &rest));)
		TRY(parse_qualifier(word, strtok_r(NULL, " ", &rest), channel));
	return 0;
}

static int read_member(const char *name, void *context)
{
	struct reading *reading = context;
	unsigned int found = GPOINTER_TO_UINT(g_hash_table_lookup(reading->places, name));

	if (!found)
		return fail("'%.64s' is not one of mcast's ports; add it to them, or write "
			    "'" MCAST_HOST_NAME "' for the switch itself",
			    name);
	if (found - 1 == HOST_PLACE && mcast_is_source(&reading->channel.source))
		return fail("the host cannot join one source, as its sockets filter sources "
			    "themselves; leave the source out");
	if (found - 1 == HOST_PLACE && ++reading->host_groups > MCAST_MAX_HOST_GROUPS)
		return fail("the host can be a member of %d groups at most", MCAST_MAX_HOST_GROUPS);
	roster_add(reading->state->joins, &reading->channel, found - 1);
	reading->members++;
	return 0;
}

static int read_join(const struct config_node *pair, void *context)
{
	struct reading *reading = context;

	config_at(pair);
	reading->members = 0;
	TRY(parse_key(pair->key, &reading->channel));
	TRY(config_read_texts(pair, read_member, reading));
	return reading->members ? 0
				: fail("%s has no member; list its ports, or remove it", pair->key);
}

int mcast_config_read_joins(const struct config_node *joins, struct mcast_config_state *state)
{
	g_autoptr(GHashTable) places = g_hash_table_new(g_str_hash, g_str_equal);
	struct reading reading = { .state = state, .places = places };

	state->joins = roster_new();
	if (joins && joins->kind != CONFIG_MAP && (joins->text || joins->count))
		return config_fail(joins,
				   "write each of the joins as in '239.1.2.3: [eth0, eth1]', "
				   "with no dash before it");
	g_hash_table_insert(places, MCAST_HOST_NAME, GUINT_TO_POINTER(HOST_PLACE + 1));
	for_each_slot(place, mcast_config_places(state))
		g_hash_table_insert(places, state->ports[place].name, GUINT_TO_POINTER(place + 1));
	return config_each_pair(joins, read_join, &reading);
}

static int capture_entry(const struct mcast_entry *entry, void *context)
{
	struct mcast_config_state *state = context;
	struct mcast_channel channel = mcast_entry_channel(entry);

	for_each_entry_slot(slot, entry, entry->slots[ORIGIN_STATIC])
		roster_add(state->joins, &channel, slot);
	return 0;
}

int mcast_config_capture_joins(const struct mcast_switch *sw, struct mcast_config_state *state)
{
	state->joins = roster_new();
	TRY(mcast_each_entry(sw, capture_entry, state));
	roster_sort(state->joins);
	return 0;
}

/* The VLAN goes without saying only where it is 0, and is every member's own. */
static void describe_key(const struct mcast_config_state *state, const struct roster_row *row,
			 GString *key)
{
	bool names_vlan = row->channel.group.vlan;

	for (size_t i = 0; i < row->count; i++)
		names_vlan |= state->native_vlans[row->members[i]] != 0;
	g_string_assign(key, format_address(&row->channel.group.address).text);
	if (mcast_is_source(&row->channel.source))
		g_string_append_printf(key, " source %s",
				       format_address(&row->channel.source).text);
	if (names_vlan)
		g_string_append_printf(key, " vlan %u", row->channel.group.vlan);
}

static int compare_names(const void *left, const void *right)
{
	return strverscmp(*(const char *const *)left, *(const char *const *)right);
}

/* In the order of `ls -v`, and not of the places, which differ between equal states. */
static json_t *describe_members(const struct mcast_config_state *state,
				const struct roster_row *row)
{
	const char *names[SLOT_COUNT];
	json_t *members = json_array();
	size_t count = 0;

	for (; count < row->count && row->members[count] != HOST_PLACE; count++)
		names[count] = state->ports[row->members[count]].name;
	qsort(names, count, sizeof(*names), compare_names);
	for (size_t i = 0; i < count; i++)
		json_array_append_new(members, json_text(names[i]));
	if (count < row->count)
		json_array_append_new(members, json_string(MCAST_HOST_NAME));
	return members;
}

/* Groups far outnumber the sets of ports that they have, so those with one set share its list. */
static json_t *describe(const void *context)
{
	const struct mcast_config_state *state = context;
	json_auto_t *lists = json_object(), *joins = json_object();
	g_autoptr(GString) key = g_string_new(NULL);
	struct roster_row row = {};

	while (roster_next(state->joins, &row)) {
		const char *set = (const char *)row.members;
		size_t length = row.count * sizeof(*row.members);
		json_t *members = json_object_getn(lists, set, length);

		if (!members)
			json_object_setn_new_nocheck(lists, set, length,
						     members = describe_members(state, &row));
		describe_key(state, &row, key);
		json_object_set_nocheck(joins, key->str, members);
	}
	return json_object_size(joins) ? json_incref(joins) : NULL;
}

/* The running and the wanted members of one channel after another. A side may have none. */
struct walk {
	struct side {
		const struct roster *joins;
		struct roster_row row;
		bool is_left, is_here;
		uint32_t slots[HOST_PLACE + 1]; /* only for changing the switch */
	} old, new;
	uint16_t new_places[HOST_PLACE + 1]; /* of each old one, or NO_PLACE */
	const struct mcast_channel *channel;
};

static struct walk *walk_new(const struct mcast_config_state *running,
			     const struct mcast_config_state *wanted)
{
	struct walk *walk = g_new0(struct walk, 1);

	walk->old = (struct side){ running ? running->joins : NULL, .is_here = true };
	walk->new = (struct side){ wanted ? wanted->joins : NULL, .is_here = true };
	for (int place = 0; place < SLOT_COUNT; place++) {
		int found = running && wanted
				    ? mcast_config_place(wanted, running->ports[place].name)
				    : -1;

		walk->new_places[place] = found < 0 ? NO_PLACE : found;
	}
	walk->new_places[HOST_PLACE] = HOST_PLACE;
	return walk;
}

static bool walk_next(struct walk *walk)
{
	struct side *old = &walk->old, *new = &walk->new;

	if (old->is_here)
		old->is_left = roster_next(old->joins, &old->row);
	if (new->is_here)
		new->is_left = roster_next(new->joins, &new->row);

	int order = old->is_left && new->is_left
			    ? roster_order(&old->row.channel, &new->row.channel)
			    : 0;

	old->is_here = old->is_left && order <= 0;
	new->is_here = new->is_left &&order >= 0;
	walk->channel = old->is_here ? &old->row.channel : &new->row.channel;
	return old->is_here || new->is_here;
}

static bool has_member(const struct side *side, unsigned int place)
{
	size_t low = 0, high = side->is_here ? side->row.count : 0;

	while (low < high) {
		size_t middle = (low + high) / 2;

		if (side->row.members[middle] == place)
			return true;
		if (side->row.members[middle] < place)
			low = middle + 1;
		else
			high = middle;
	}
	return false;
}

static bool is_same(const struct walk *walk)
{
	const struct side *old = &walk->old, *new = &walk->new;
	bool same = old->is_here && new->is_here && old->row.count == new->row.count;

	for (size_t i = 0; same && i < old->row.count; i++)
		same = has_member(new, walk->new_places[old->row.members[i]]);
	return same;
}

static void compare(const void *running, const void *wanted, struct pair_changes *changes)
{
	g_autofree struct walk *walk = walk_new(running, wanted);
	const struct side *old = &walk->old, *new = &walk->new;
	g_autoptr(GString) key = g_string_new(NULL);

	while (walk_next(walk)) {
		if (is_same(walk) || !changes_list_pair(changes))
			continue;

		json_auto_t *from = old->is_here ? describe_members(running, &old->row) : NULL;
		json_auto_t *to = new->is_here ? describe_members(wanted, &new->row) : NULL;

		describe_key(to ? wanted : running, to ? &new->row : &old->row, key);
		changes_add_pair(changes, key->str, from, to);
	}
}

const struct config_long_map mcast_config_joins = { "joins", describe, compare };

/* The slot of each place; NO_SLOT for a port that has gone, and its memberships with it. */
static void find_slots(const struct mcast_switch *sw, const struct mcast_config_state *state,
		       uint32_t slots[HOST_PLACE + 1])
{
	struct port_set present = mcast_slots(sw);

	for (int place = 0; state && place < SLOT_COUNT; place++) {
		const char *name = state->ports[place].name;
		const struct port *port = *name ? ports_by_name(sw->instance, name) : NULL;

		slots[place] = port && port->slot < SLOT_COUNT && port_set_has(&present, port->slot)
				       ? port->slot
				       : NO_SLOT;
	}
	slots[HOST_PLACE] = MCAST_HOST_SLOT;
}

static int change_channel(const struct walk *walk, struct slices *slices)
{
	const struct side *old = &walk->old, *new = &walk->new;

	for (size_t i = 0; new->is_here &&i < new->row.count; i++)
		if (new->slots[new->row.members[i]] != NO_SLOT)
			TRY(slices_add(slices, walk->channel, new->slots[new->row.members[i]],
				       true));
	for (size_t i = 0; old->is_here && i < old->row.count; i++) {
		unsigned int place = old->row.members[i];

		if (old->slots[place] != NO_SLOT && !has_member(new, walk->new_places[place]))
			TRY(slices_add(slices, walk->channel, old->slots[place], false));
	}
	return 0;
}

int mcast_config_set_joins(struct mcast_switch *sw, const struct mcast_config_state *running,
			   const struct mcast_config_state *wanted)
{
	g_autofree struct slices *slices = slices_begin(sw, wanted->joins);
	g_autofree struct walk *walk = walk_new(running, wanted);

	find_slots(sw, running, walk->old.slots);
	find_slots(sw, wanted, walk->new.slots);
	while (walk_next(walk))
		if (!is_same(walk))
			TRY(change_channel(walk, slices));
	return slices_end(slices);
}
