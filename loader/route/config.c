// SPDX-License-Identifier: GPL-2.0-or-later
/* The `route` section of the configuration file, whose state is a struct intent. */
#include <inttypes.h>

#include "loader/base/address.h"
#include "loader/base/log.h"
#include "loader/base/output/output.h"
#include "loader/frame/config/section.h"
#include "loader/route/node/install.h"
#include "loader/route/node/view.h"
#include "loader/route/topology/dot.h"
#include "loader/route/verbs/commands.h"

#define DIGEST_DIGITS 12

static int take_name(const char *name, void *names)
{
	if (!name)
		return FAILED;
	g_ptr_array_add(names, g_strdup(name));
	return 0;
}

/* A list, or one text with commas as on the command line. */
static int read_names(const struct config_node *list, const char *what, char ***names)
{
	config_at(list);
	if (list && list->text) {
		*names = split_names(what, list->text);
		return *names ? 0 : FAILED;
	}

	GPtrArray *found = g_ptr_array_new();
	int result = config_read_texts(list, take_name, found);

	*names = names_from_array(found);
	return result;
}

static int read_group(const struct config_node *node, const struct topology *topology,
		      struct intent *intent)
{
	struct request request = {};
	const struct setting settings[] = { REQUEST_SETTINGS(&request), {} };
	bool has_options = node->kind == CONFIG_MAP;
	g_auto(GStrv) receivers = NULL;
	union ip_address address;

	config_at(node);
	TRY(parse_group(node->key, &address));
	if (g_tree_lookup(intent->groups, format_address(&address).text))
		return fail("the group %s is listed twice; remove one", node->key);
	if (has_options)
		TRY(config_read_settings(node, settings, CONFIG_KEYS("to")));
	TRY(read_names(has_options ? config_get(node, "to") : node, node->key, &receivers));
	if (!*receivers)
		return config_fail(node, "%s has no receivers; list their nodes under 'to'",
				   node->key);
	for (char **name = receivers; *name; name++)
		TRY(dot_require_node(topology, *name, &(uint32_t){ 0 }));
	request.receivers = receivers;
	intent_set_group(intent, format_address(&address).text, &request);
	return 0;
}

/* Names are checked here, where their lines are known. */
static int read_groups(const struct config_node *section, struct intent *intent)
{
	g_autoptr(Topology) topology = intent_parse(intent);

	if (!topology)
		return FAILED;
	config_at(config_get(section, "node"));
	TRY(dot_require_node(topology, intent->node, &(uint32_t){ 0 }));
	TRY(config_expect(config_get(section, "groups"), CONFIG_MAP));
	config_for_each(group, config_get(section, "groups"))
		TRY(read_group(group, topology, intent));
	return 0;
}

static int read_hosts(const struct config_node *hosts, struct intent *intent)
{
	if (!hosts || !g_strcmp0(hosts->text, "auto"))
		return 0;
	if (g_strcmp0(hosts->text, "none") != 0)
		return read_names(hosts, "hosts", &intent->hosts);
	intent->hosts = g_new0(char *, 1);
	return 0;
}

static int read_topology(const struct config_node *section, const char *path, const char *graph,
			 struct intent *intent)
{
	if (!path == !graph)
		return config_fail(section,
				   "route needs either 'topology', which names a DOT file, "
				   "or 'graph', which holds its text");
	if (graph) {
		intent->dot = g_strdup(graph);
		return 0;
	}

	g_autofree char *placed = config_path(path);

	config_at(config_get(section, "topology"));
	return intent_read_topology(intent, placed);
}

static int read_section(const struct config_node *section, void *state)
{
	const char *path = NULL, *graph = NULL, *node = NULL, *local = NULL;
	struct intent *intent = state;
	const struct setting settings[] = {
		SETTING_TEXT("topology", "FILE.dot", &path, "the cabling"),
		SETTING_TEXT("graph", "DOT", &graph, "the cabling itself"),
		SETTING_TEXT("node", "NAME", &node, "this node's name in it", .required = true),
		SETTING_TEXT("local", "IFACE", &local, "where applications join groups"),
		SETTING_CHOICE("mode", &intent->mode, port_mode_names, "where to forward"),
		SETTING_COUNT("seed", "N", &intent->seed, 0, UINT64_MAX, "the fabric seed",
			      .given = &intent->has_seed),
		{},
	};

	intent->groups = intent_new_groups();
	TRY(config_read_settings(section, settings, CONFIG_KEYS("hosts", "groups", "digest")));
	intent->node = g_strdup(node);
	intent->local = g_strcmp0(local, "auto") ? g_strdup(local) : NULL;
	TRY(read_topology(section, path, graph, intent));
	TRY(read_hosts(config_get(section, "hosts"), intent));
	return read_groups(section, intent);
}

static int capture(struct instance *instance, void *state)
{
	return intent_load(instance, state);
}

static int check(struct instance *instance, const void *running, void *wanted)
{
	g_auto(Setup) setup = {};

	return setup_prepare(instance, &setup, wanted, running);
}

/* The digest makes an edited topology a difference. Reading passes over it. */
static json_t *describe(const void *state)
{
	const struct intent *intent = state;
	g_autofree char *digest = g_compute_checksum_for_string(G_CHECKSUM_SHA256, intent->dot, -1);

	return json_pack("{ss* ss* so* so so* ss so* so* so}", "topology", intent->path, "graph",
			 intent->path ? NULL : intent->dot, "digest",
			 intent->path ? json_sprintf("sha256:%.*s", DIGEST_DIGITS, digest) : NULL,
			 "node", json_text(intent->node), "seed",
			 intent->has_seed ? json_sprintf("0x%" PRIx64, intent->seed) : NULL, "mode",
			 port_mode_names[intent->mode], "hosts",
			 intent->hosts && !*intent->hosts ? json_string("none")
							  : names_to_json(intent->hosts),
			 "local", intent->local ? json_text(intent->local) : NULL, "groups",
			 intent_describe_groups(intent));
}

static int apply(struct instance *instance, const void *running, const void *wanted)
{
	g_auto(Setup) setup = {};
	struct route_view view;

	TRY(setup_prepare(instance, &setup, wanted, running));
	TRY(route_install(instance, &setup));
	TRY(route_view_open(instance, &view));
	route_view_check_mtus(&view, setup_header_size(&setup));
	return 0;
}

static void clear(void *state)
{
	intent_clear(state);
}

const struct config_section route_config = {
	.size = sizeof(struct intent),
	.read = read_section,
	.capture = capture,
	.check = check,
	.describe = describe,
	.apply = apply,
	.clear = clear,
};
