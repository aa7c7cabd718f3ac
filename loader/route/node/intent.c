// SPDX-License-Identifier: GPL-2.0-or-later
#include "loader/route/node/intent.h"

#include "include/route/route.h"
#include "loader/base/log.h"
#include "loader/base/output/output.h"
#include "loader/base/value.h"
#include "loader/route/topology/dot.h"

#define RECORD_MAP "route_record"
#define RECORD_VERSION 1

/* Most numbers of uplinks divide it. */
#define INTENT_LANES 240

void intent_clear(struct intent *intent)
{
	g_free(intent->path);
	g_free(intent->dot);
	g_free(intent->node);
	g_strfreev(intent->hosts);
	g_free(intent->local);
	g_strfreev(intent->former_switches);
	if (intent->groups)
		g_tree_unref(intent->groups);
	*intent = (struct intent){};
}

static void request_free(void *request)
{
	g_strfreev(((struct request *)request)->receivers);
	g_free(request);
}

static int compare_groups(const void *a, const void *b, void *context UNUSED)
{
	return strverscmp(a, b);
}

GTree *intent_new_groups(void)
{
	return g_tree_new_full(compare_groups, NULL, g_free, request_free);
}

void intent_set_group(struct intent *intent, const char *group, const struct request *request)
{
	struct request *copy = g_memdup2(request, sizeof(*request));

	copy->receivers = g_strdupv(request->receivers);
	g_tree_replace(intent->groups, g_strdup(group), copy);
}

static uint32_t least_used(const uint32_t *uses)
{
	uint32_t least = 0;

	for (uint32_t lane = 1; lane < INTENT_LANES; lane++)
		if (uses[lane] < uses[least])
			least = lane;
	return least;
}

uint32_t intent_lane_for(const struct intent *intent, const char *group)
{
	const struct request *known = g_tree_lookup(intent->groups, group);
	uint32_t uses[INTENT_LANES] = {};

	if (known)
		return known->lane;
	for_each_group(entry, intent)
		uses[((struct request *)g_tree_node_value(entry))->lane]++;
	return least_used(uses);
}

void intent_deal_lanes(const struct intent *intent, const struct intent *before)
{
	g_autoptr(GPtrArray) newcomers = g_ptr_array_new();
	uint32_t uses[INTENT_LANES] = {};

	for_each_group(entry, intent) {
		struct request *request = g_tree_node_value(entry);
		const struct request *known =
			before ? g_tree_lookup(before->groups, g_tree_node_key(entry)) : NULL;

		if (known)
			uses[request->lane = known->lane]++;
		else
			g_ptr_array_add(newcomers, request);
	}
	for (guint i = 0; i < newcomers->len; i++)
		uses[((struct request *)newcomers->pdata[i])->lane = least_used(uses)]++;
}

const struct request *intent_require_group(const struct intent *intent, const char *group)
{
	const struct request *request = g_tree_lookup(intent->groups, group);

	if (!request)
		(void)fail(
			"%s does not enter the fabric at this node; 'bloomplane route show' lists "
			"the groups that do",
			group);
	return request;
}

int intent_read_topology(struct intent *intent, const char *path)
{
	intent->dot = dot_read(path);
	if (!intent->dot)
		return FAILED;

	g_autofree char *absolute = g_canonicalize_filename(path, NULL);

	/* A pipe cannot be read again, and JSON holds no name that is not UTF-8. */
	if (strcmp(path, "-") != 0 && !g_str_has_prefix(absolute, "/dev/") &&
	    g_file_test(path, G_FILE_TEST_IS_REGULAR) && g_utf8_validate(absolute, -1, NULL))
		intent->path = g_steal_pointer(&absolute);
	return 0;
}

struct topology *intent_parse(const struct intent *intent)
{
	return (intent->is_stored ? dot_parse_again : dot_parse)(
		intent->dot, intent->path ? intent->path : "the topology",
		intent->has_seed ? &intent->seed : NULL);
}

struct topology *intent_topology(const struct intent *intent, uint32_t *node)
{
	g_autoptr(Topology) topology = intent_parse(intent);

	if (!topology || dot_require_node(topology, intent->node, node) < 0)
		return NULL;
	for (char **name = intent->former_switches; name && *name; name++) {
		uint32_t leaf = topology_find(topology, *name);

		if (leaf != NO_NODE && topology->nodes[leaf].role == ROLE_UNSTATED)
			topology->nodes[leaf].role = ROLE_SWITCH;
	}
	return g_steal_pointer(&topology);
}

json_t *names_to_json(char *const *names)
{
	json_t *list = names ? json_array() : NULL;

	for (; names && *names; names++)
		json_array_append_new(list, json_text(*names));
	return list;
}

static char **names_from_json(const json_t *list)
{
	char **names = list ? g_new0(char *, json_array_size(list) + 1) : NULL;

	for (size_t i = 0; list && i < json_array_size(list); i++)
		names[i] = g_strdup(json_string_value(json_array_get(list, i)));
	return names;
}

json_t *intent_describe_groups(const struct intent *intent)
{
	json_t *groups = json_object();

	for_each_group(entry, intent) {
		const struct request *request = g_tree_node_value(entry);

		json_object_set_new(
			groups, g_tree_node_key(entry),
			json_pack("{so ss si so*}", "to", names_to_json(request->receivers),
				  "encoding", encoding_names[request->encoding], "bits",
				  request_bits(request), "max-headers",
				  request->max_headers ? json_integer(request->max_headers)
						       : NULL));
	}
	return groups;
}

static int load_group(struct intent *intent, const char *group, json_t *stored)
{
	struct request request = {};
	const char *encoding;
	int bits, max_headers = 0, lane = 0;
	json_t *to;

	if (json_unpack(stored, "{so ss si s?i s?i}", "to", &to, "encoding", &encoding, "bits",
			&bits, "max-headers", &max_headers, "lane", &lane))
		return fail("the record of %s is damaged; detach route and attach it again", group);
	TRY(parse_choice("a recorded encoding", encoding, encoding_names, &request.encoding));

	g_auto(GStrv) receivers = names_from_json(to);

	request.receivers = receivers;
	request.bits = g_bit_storage(bits / ROUTE_MIN_BITS) - 1;
	request.max_headers = max_headers;
	request.lane = (uint32_t)lane % INTENT_LANES;
	intent_set_group(intent, group, &request);
	return 0;
}

static char *copy_text(const json_t *record, const char *key)
{
	return g_strdup(json_string_value(json_object_get(record, key)));
}

bool intent_is_recorded(struct instance *instance)
{
	return instance && pins_have(&instance->pins, RECORD_MAP);
}

int intent_load(struct instance *instance, struct intent *intent)
{
	const char *text = pins_array(&instance->pins, RECORD_MAP), *group;
	json_auto_t *record = text ? json_loads(text, 0, NULL) : NULL;
	json_t *stored;

	if (!text)
		return FAILED;
	if (json_integer_value(json_object_get(record, "version")) != RECORD_VERSION)
		return fail(
			"route was attached by a later build, whose record this one cannot read; "
			"use that build, or detach route");
	*intent = (struct intent){
		.path = copy_text(record, "path"),
		.dot = copy_text(record, "dot"),
		.node = copy_text(record, "node"),
		.hosts = names_from_json(json_object_get(record, "hosts")),
		.local = copy_text(record, "local"),
		.mode = json_integer_value(json_object_get(record, "mode")),
		.has_seed = json_object_get(record, "seed"),
		.seed = json_integer_value(json_object_get(record, "seed")),
		.groups = intent_new_groups(),
		.is_stored = true,
		.former_switches = names_from_json(json_object_get(record, "former_switches")),
	};
	json_object_foreach(json_object_get(record, "groups"), group, stored)
		TRY(load_group(intent, group, stored));
	return 0;
}

static json_t *record_groups(const struct intent *intent)
{
	json_t *groups = intent_describe_groups(intent);

	for_each_group(entry, intent)
		json_object_set_new(
			json_object_get(groups, g_tree_node_key(entry)), "lane",
			json_integer(((struct request *)g_tree_node_value(entry))->lane));
	return groups;
}

int intent_save(struct instance *instance, const struct intent *intent)
{
	json_auto_t *record = json_pack(
		"{si ss* ss ss so* so* si so* so* so}", "version", RECORD_VERSION, "path",
		intent->path, "dot", intent->dot, "node", intent->node, "hosts",
		names_to_json(intent->hosts), "local",
		intent->local ? json_text(intent->local) : NULL, "mode", intent->mode, "seed",
		intent->has_seed ? json_integer(intent->seed) : NULL, "former_switches",
		names_to_json(intent->former_switches), "groups", record_groups(intent));
	g_autofree char *text = json_dumps(record, JSON_COMPACT);

	if (!text)
		return fail("the topology cannot be recorded as JSON");

	struct map *map = map_create(RECORD_MAP, strlen(text) / sizeof(struct route_page) + 1);

	if (map)
		memcpy(map->data, text, strlen(text) + 1);
	return pins_install_data(&instance->pins, map);
}
