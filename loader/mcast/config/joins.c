// SPDX-License-Identifier: GPL-2.0-or-later
#include "loader/mcast/config/joins.h"

#include "loader/base/address.h"
#include "loader/base/log.h"
#include "loader/base/output/output.h"
#include "loader/mcast/switch/health.h"
#include "loader/mcast/switch/joins.h"
#include "loader/mcast/switch/vlans.h"

#define VLAN_WORD " vlan "

struct reading {
	const struct mcast_config_state *state;
	struct mcast_config_join join;
};

static GArray *joins_new(void)
{
	return g_array_new(FALSE, FALSE, sizeof(struct mcast_config_join));
}

static int parse_key(const char *key, struct mcast_group *group)
{
	const char *word = strcasestr(key, VLAN_WORD);
	g_autofree char *address = word ? g_strchomp(g_strndup(key, word - key)) : NULL;
	g_autofree char *id = word ? g_strchug(g_strdup(word + strlen(VLAN_WORD))) : NULL;
	uint64_t vlan = MCAST_NATIVE_VLAN;

	TRY(parse_group(word ? address : key, &group->address));
	if (word)
		TRY(parse_count("the VLAN", id, 0, MCAST_MAX_VLAN, &vlan));
	group->vlan = vlan;
	return 0;
}

static int read_member(const char *name, void *context)
{
	struct reading *reading = context;
	int place = mcast_config_place(reading->state, name);

	if (place >= 0)
		port_set_add(&reading->join.places, place);
	else if (g_str_equal(name, MCAST_HOST_NAME))
		reading->join.host = true;
	else
		return fail("'%.64s' is not one of mcast's ports; add it to them, or write "
			    "'" MCAST_HOST_NAME "' for the switch itself",
			    name);
	return 0;
}

int mcast_config_read_joins(const struct config_node *joins, struct mcast_config_state *state)
{
	unsigned int host_groups = 0;

	state->joins = joins_new();
	if (joins && joins->kind != CONFIG_MAP && (joins->text || joins->count))
		return config_fail(joins,
				   "write each of the joins as in '239.1.2.3: [eth0, eth1]', "
				   "with no dash before it");
	config_for_each(node, joins) {
		struct reading reading = { .state = state };

		config_at(node);
		TRY(parse_key(node->key, &reading.join.group));
		TRY(config_read_texts(node, read_member, &reading));
		if (port_set_is_empty(reading.join.places) && !reading.join.host)
			return fail("%s has no member; list its ports, or remove it", node->key);
		if ((host_groups += reading.join.host) > MCAST_MAX_HOST_GROUPS)
			return fail("the host can be a member of %d groups at most",
				    MCAST_MAX_HOST_GROUPS);
		g_array_append_val(state->joins, reading.join);
	}
	return 0;
}

static int capture_entry(const struct mcast_entry *entry, void *context)
{
	GArray *joins = context;

	if (!entry->slots[ORIGIN_STATIC] || mcast_is_source(&entry->source))
		return 0;
	if (!joins->len || mcast_group_compare(join_at(joins, joins->len - 1), entry))
		g_array_append_vals(joins, &(struct mcast_config_join){ .group = entry->group }, 1);

	struct mcast_config_join *join = join_at(joins, joins->len - 1);

	if (entry->first_slot == MCAST_HOST_SLOT)
		join->host = true;
	else
		join->places.banks[SLOT_BANK(entry->first_slot)] = entry->slots[ORIGIN_STATIC];
	return 0;
}

int mcast_config_capture_joins(const struct mcast_switch *sw, struct mcast_config_state *state)
{
	state->joins = joins_new();
	TRY(mcast_each_entry(sw, capture_entry, state->joins));
	g_array_sort(state->joins, mcast_group_compare);
	return 0;
}

/* The VLAN goes without saying only where it is 0, and is every member's own. */
static bool names_vlan(const struct mcast_config_state *state, const struct mcast_config_join *join)
{
	bool named = join->group.vlan || (join->host && state->native_vlans[HOST_PLACE]);

	for_each_slot(place, join->places)
		named |= state->native_vlans[place] != 0;
	return named;
}

static int compare_names(const void *left, const void *right)
{
	return strverscmp(*(const char *const *)left, *(const char *const *)right);
}

/* In the order of `ls -v`, and not of the places, which differ between equal states. */
static json_t *describe_members(const struct mcast_config_state *state,
				const struct mcast_config_join *join)
{
	const char *names[SLOT_COUNT];
	json_t *members = json_array();
	size_t count = 0;

	for_each_slot(place, join->places)
		names[count++] = state->ports[place].name;
	qsort(names, count, sizeof(*names), compare_names);
	for (size_t i = 0; i < count; i++)
		json_array_append_new(members, json_text(names[i]));
	if (join->host)
		json_array_append_new(members, json_string(MCAST_HOST_NAME));
	return members;
}

static guint hash_places(const void *places)
{
	uint64_t hash = 0;

	for_each_slot(place, *(const struct port_set *)places)
		hash = hash_add(hash, place + 1);
	return hash;
}

static gboolean same_places(const void *a, const void *b)
{
	return port_set_equal(*(const struct port_set *)a, *(const struct port_set *)b);
}

/* Groups far outnumber the sets of ports that they have, so those with one set share its list. */
json_t *mcast_config_describe_joins(const struct mcast_config_state *state)
{
	g_autoptr(GHashTable) lists = g_hash_table_new(hash_places, same_places);
	g_autoptr(GString) key = g_string_new(NULL);
	json_t *joins = json_object();

	for (guint i = 0; i < state->joins->len; i++) {
		struct mcast_config_join *join = join_at(state->joins, i);
		json_t *shared = join->host ? NULL : g_hash_table_lookup(lists, &join->places);
		json_t *members = shared ? json_incref(shared) : describe_members(state, join);

		if (!shared && !join->host)
			g_hash_table_insert(lists, &join->places, members);
		g_string_assign(key, format_address(&join->group.address).text);
		if (names_vlan(state, join))
			g_string_append_printf(key, VLAN_WORD "%u", join->group.vlan);
		json_object_set_new_nocheck(joins, key->str, members);
	}
	return joins;
}

/* Both joins are of one group, and have slots for places. */
static void add_changes(GArray *changes, const struct mcast_group *group,
			const struct mcast_config_join *old, const struct mcast_config_join *new)
{
	struct mcast_change change = { .group = *group, .origin = ORIGIN_STATIC };

	for_each_slot(slot, port_set_xor(old->places, new->places)) {
		change.slot = slot;
		change.joins = port_set_has(&new->places, slot);
		g_array_append_val(changes, change);
	}
	change.slot = MCAST_HOST_SLOT;
	change.joins = new->host;
	if (old->host != new->host)
		g_array_append_val(changes, change);
}

static GArray *differences(const GArray *running, const GArray *wanted, const uint16_t *slots)
{
	GArray *changes = g_array_new(FALSE, FALSE, sizeof(struct mcast_change));
	guint running_count = running ? running->len : 0;

	for (guint r = 0, w = 0; r < running_count || w < wanted->len;) {
		int order = r == running_count ? 1
			    : w == wanted->len
				    ? -1
				    : mcast_group_compare(join_at(running, r), join_at(wanted, w));
		struct mcast_config_join old = {}, new = {};

		if (order <= 0)
			old = *join_at(running, r++);
		if (order >= 0)
			new = *join_at(wanted, w++);

		struct port_set places = new.places;

		new.places = (struct port_set){};
		for_each_slot(place, places)
			port_set_add(&new.places, slots[place]);
		add_changes(changes, order <= 0 ? &old.group : &new.group, &old, &new);
	}
	return changes;
}

int mcast_config_set_joins(struct mcast_switch *sw, const struct mcast_config_state *running,
			   const struct mcast_config_state *wanted)
{
	uint16_t slots[SLOT_COUNT] = {};
	struct mcast_health health;

	for_each_slot(place, mcast_config_places(wanted))
		slots[place] = ports_by_name(sw->instance, wanted->ports[place].name)->slot;

	g_autoptr(GArray) changes =
		differences(running ? running->joins : NULL, wanted->joins, slots);

	TRY(mcast_apply_joins(sw, changes));
	mcast_measure(sw, &health);
	mcast_warn_if_overfull(sw, &health);
	return 0;
}
