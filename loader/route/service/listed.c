// SPDX-License-Identifier: GPL-2.0-or-later
#include "loader/route/service/listed.h"

#include "loader/base/address.h"
#include "loader/base/log.h"
#include "loader/route/service/desk.h"

struct listed_group {
	struct route route;
	union ip_address address;
};

GHashTable *listed_new(void)
{
	return g_hash_table_new_full(g_str_hash, g_str_equal, g_free, g_free);
}

static gboolean withdraw(void *name UNUSED, void *group, void *agenda)
{
	agenda_remove(agenda, group);
	return TRUE;
}

void listed_clear(GHashTable *listed, struct agenda *agenda)
{
	g_hash_table_foreach_remove(listed, withdraw, agenda);
}

static void take_plan(struct route *route, const struct plan *plan, void *context)
{
	const struct listed_group *group = (const struct listed_group *)route;
	struct desk *desk = context;

	if (plan)
		group_write(desk->instance, &desk->groups, &group->address, plan);
	else
		log_warning(
			"%s keeps its plan, as none fits that goes round the dead cables; add it "
			"again with more --bits or --max-headers",
			format_address(&group->address).text);
}

static bool is_as_asked(const struct route *route, const struct request *request,
			const struct topology *topology)
{
	if (route->options.encoding != (enum route_encoding)request->encoding ||
	    route->options.bits != request_bits(request) ||
	    route->options.max_headers != request->max_headers ||
	    route->options.lane != request->lane ||
	    route->receivers->len != g_strv_length(request->receivers))
		return false;
	for (guint i = 0; i < route->receivers->len; i++)
		if (!g_str_equal(topology->nodes[g_array_index(route->receivers, uint32_t, i)].name,
				 request->receivers[i]))
			return false;
	return true;
}

static int add_group(GHashTable *listed, struct agenda *agenda, const char *name,
		     const struct request *request)
{
	g_autofree struct listed_group *group = g_new0(struct listed_group, 1);

	TRY(parse_group(name, &group->address));
	group->route = (struct route){ .receivers = request_receivers(request, agenda->topology),
				       .options = request_options(request),
				       .take = take_plan };
	if (!group->route.receivers)
		return FAILED;
	agenda_add(agenda, &group->route);
	g_hash_table_insert(listed, g_strdup(name), g_steal_pointer(&group));
	return 0;
}

int listed_follow(GHashTable *listed, struct agenda *agenda, const struct intent *intent)
{
	GHashTableIter each;
	void *name, *route;

	for (g_hash_table_iter_init(&each, listed); g_hash_table_iter_next(&each, &name, &route);) {
		const struct request *request = g_tree_lookup(intent->groups, name);

		if (request && is_as_asked(route, request, agenda->topology))
			continue;
		agenda_remove(agenda, route);
		g_hash_table_iter_remove(&each);
	}
	for_each_group(entry, intent)
		if (!g_hash_table_contains(listed, g_tree_node_key(entry)))
			TRY(add_group(listed, agenda, g_tree_node_key(entry),
				      g_tree_node_value(entry)));
	return 0;
}
