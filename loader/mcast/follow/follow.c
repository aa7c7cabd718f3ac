// SPDX-License-Identifier: GPL-2.0-or-later
#include "loader/mcast/follow/follow.h"

#include "loader/base/log.h"
#include "loader/base/output/output.h"
#include "loader/kernel/census.h"
#include "loader/mcast/switch/commit.h"

typedef struct survey {
	struct instance *instance;
	GArray *links;
	GHashTable *rules; /* of the followed bridges, by ifindex */
} Survey;

static void survey_clear(struct survey *survey)
{
	g_clear_pointer(&survey->links, g_array_unref);
	g_clear_pointer(&survey->rules, g_hash_table_unref);
}

G_DEFINE_AUTO_CLEANUP_CLEAR_FUNC(Survey, survey_clear)

static int survey_begin(struct survey *survey, struct instance *instance, const GArray *rules)
{
	*survey = (struct survey){ instance, census_read(), g_hash_table_new(NULL, NULL) };
	if (!survey->links)
		return FAILED;
	for_each_link(link, survey->links) {
		const struct mcast_rule *rule = mcast_rules_match(rules, link);

		if (rule)
			g_hash_table_insert(survey->rules, GUINT_TO_POINTER(link->ifindex),
					    (void *)rule);
	}
	return 0;
}

static const struct mcast_rule *rule_of(const struct survey *survey, uint32_t bridge)
{
	return g_hash_table_lookup(survey->rules, GUINT_TO_POINTER(bridge));
}

/* A port that its interface has refused has no ifindex, and is known by its name. */
static const struct link *link_of(const struct survey *survey, const struct port *port)
{
	return port->ifindex ? links_by_index(survey->links, port->ifindex)
			     : links_by_name(survey->links, port->name);
}

static bool drop_departed(const struct survey *survey)
{
	bool any = false;

	for_each_port(port, survey->instance->ports) {
		const struct link *link = port->followed ? link_of(survey, port) : NULL;

		if (!port->followed ||
		    (link && link->bridge == port->followed && rule_of(survey, link->bridge)))
			continue;
		log_debug("%s has left its bridge", port->name);
		ports_remove(port, ENGINE_MCAST);
		any = true;
	}
	return any;
}

/* The ports of followed bridges that mcast lacks, as far as there is room for them. */
static GPtrArray *find_newcomers(const struct survey *survey)
{
	g_autoptr(GHashTable) names = g_hash_table_new(g_str_hash, g_str_equal);
	g_autoptr(GHashTable) ifindexes = g_hash_table_new(NULL, NULL);
	GPtrArray *newcomers = g_ptr_array_new();
	unsigned int room = SLOT_COUNT, entries = PORT_MAX;

	for_each_port(port, survey->instance->ports) {
		room -= port->slot != NO_SLOT;
		entries--;
		if (port_runs(port, ENGINE_MCAST)) {
			g_hash_table_add(names, port->name);
			g_hash_table_add(ifindexes, GUINT_TO_POINTER(port->ifindex));
		}
	}
	for_each_link(link, survey->links) {
		if (!rule_of(survey, link->bridge) || g_hash_table_contains(names, link->name) ||
		    g_hash_table_contains(ifindexes, GUINT_TO_POINTER(link->ifindex)))
			continue;
		if (newcomers->len < MIN(room, entries))
			g_ptr_array_add(newcomers, (void *)link);
		else
			log_warning(
				"%s is left to its bridge: %d ports forward, which is the limit",
				link->name, SLOT_COUNT);
	}
	return newcomers;
}

static int adopt(struct mcast_switch *sw, const struct survey *survey, const struct link *link)
{
	struct port *port = mcast_set_port(sw, link->name, &rule_of(survey, link->bridge)->options);

	if (!port)
		return FAILED;
	port->ifindex = link->ifindex;
	port->followed = link->bridge;
	return 0;
}

static int adopt_newcomers(struct mcast_switch *sw, const struct survey *survey)
{
	g_autoptr(GPtrArray) newcomers = find_newcomers(survey);

	for (guint i = 0; i < newcomers->len; i++) {
		const struct link *link = newcomers->pdata[i];

		log_debug("%s has joined a followed bridge", link->name);
		TRY(adopt(sw, survey, link));
	}
	return (int)newcomers->len;
}

static int adopt_again(struct mcast_switch *sw, const struct survey *survey)
{
	for_each_port(port, sw->instance->ports) {
		const struct link *link = port->followed ? link_of(survey, port) : NULL;

		if (link && g_str_equal(link->name, port->name))
			TRY(adopt(sw, survey, link));
	}
	return 0;
}

/*
 * A port that is on its way out still has its slot and its members. A newcomer of its name must
 * not get them, so it waits for the next mcast_follow_ports().
 */
int mcast_follow_set(struct mcast_switch *sw, const GArray *rules)
{
	g_auto(Survey) survey = {};

	TRY(survey_begin(&survey, sw->instance, rules));
	TRY(adopt_newcomers(sw, &survey));
	drop_departed(&survey);
	TRY(adopt_again(sw, &survey));
	return mcast_rules_write(sw->instance, rules);
}

static bool has_newcomers(const struct survey *survey)
{
	g_autoptr(GPtrArray) newcomers = find_newcomers(survey);

	return newcomers->len;
}

int mcast_follow_ports(struct instance *instance)
{
	g_autoptr(GArray) rules = mcast_rules_read(instance);
	g_autoptr(McastSwitch) sw = NULL;
	g_auto(Survey) survey = {};

	if (!rules)
		return FAILED;
	TRY(survey_begin(&survey, instance, rules));

	bool left = drop_departed(&survey);

	if (!left && !(rules->len && (instance->rechoose_paths || has_newcomers(&survey))))
		return 0;
	TRY(mcast_open_in(instance, &sw));
	if (instance->rechoose_paths)
		TRY(adopt_again(sw, &survey));
	if (left || instance->rechoose_paths)
		TRY(mcast_commit(sw));

	int came = adopt_newcomers(sw, &survey);

	TRY(came > 0 ? mcast_commit(sw) : came);
	return 1;
}

GPtrArray *mcast_followed_bridges(struct instance *instance, const GArray *links)
{
	g_autoptr(GArray) rules = mcast_rules_read(instance);
	GPtrArray *bridges = g_ptr_array_new();

	for_each_link(link, links)
		if (rules && mcast_rules_match(rules, link))
			g_ptr_array_add(bridges, (void *)link);
	return bridges;
}

json_t *mcast_follow_to_json(struct instance *instance, const GArray *links)
{
	g_autoptr(GArray) rules = mcast_rules_read(instance);
	json_t *rows = json_array();

	if (!rules)
		return rows;
	for_each_rule(rule, rules)
		json_array_append_new(rows, json_pack("{so s[]}", "pattern",
						      json_text(rule->pattern), "bridges"));
	for_each_link(link, links) {
		const struct mcast_rule *rule = mcast_rules_match(rules, link);
		json_t *row =
			rule ? json_array_get(rows, rule - (struct mcast_rule *)rules->data) : NULL;

		if (row)
			json_array_append_new(json_object_get(row, "bridges"),
					      json_text(link->name));
	}
	return rows;
}
