// SPDX-License-Identifier: GPL-2.0-or-later
#include "loader/frame/config/section.h"

#include <inttypes.h>
#include <string.h>

#include "loader/base/log.h"
#include "loader/base/output/output.h"
#include "loader/base/text/textfile.h"
#include "loader/base/value.h"
#include "loader/frame/config/place.h"
#include "loader/frame/config/rows.h"
#include "loader/kernel/ports.h"

static const char *const kind_names[] = {
	[CONFIG_EMPTY] = "empty",
	[CONFIG_TEXT] = "a single value",
	[CONFIG_LIST] = "a list",
	[CONFIG_MAP] = "a set of 'key: value' lines",
};

static const char *file_path, *file_name;

void config_set_file(const char *path)
{
	file_path = path;
	file_name = path ? textfile_name(path) : NULL;
	log_at(file_name, 0);
}

void config_at(const struct config_node *node)
{
	if (node && file_path)
		log_at(file_name, node->line);
}

char *config_path(const char *path)
{
	g_autofree char *folder = g_path_get_dirname(file_path ? file_path : ".");
	g_autofree char *whole = g_canonicalize_filename(folder, NULL);

	return g_canonicalize_filename(path, whole);
}

static int wrong_kind(const struct config_node *node, enum config_kind kind)
{
	const char *name = node && node->key ? node->key : "this item";

	if (node && node->text)
		return fail("%.64s is '%.64s'; make it %s", name, node->text, kind_names[kind]);
	return fail("%.64s is %s; make it %s", name, kind_names[node ? node->kind : CONFIG_EMPTY],
		    kind_names[kind]);
}

int config_expect(const struct config_node *node, enum config_kind kind)
{
	config_at(node);
	if (!node || node->kind == CONFIG_EMPTY || node->kind == kind)
		return 0;
	return wrong_kind(node, kind);
}

const char *config_text(const struct config_node *node)
{
	config_at(node);
	if (node && node->text)
		return node->text;
	wrong_kind(node, CONFIG_TEXT);
	return NULL;
}

static int unknown_key(const struct config_node *node, const struct setting *settings,
		       const char *const *others)
{
	g_autoptr(GString) known = g_string_new(NULL);

	for (; settings && settings->name; settings++)
		g_string_append_printf(known, ", %s", settings->name);
	for (; others && *others; others++)
		g_string_append_printf(known, ", %s", *others);
	if (!known->len)
		return config_fail(node, "unknown key '%.64s'; there are none here", node->key);
	return config_fail(node, "unknown key '%.64s'; the keys here are %s", node->key,
			   known->str + strlen(", "));
}

static int append_text(const char *text, void *list)
{
	g_string_append_printf(list, "%s%s", ((GString *)list)->len ? "," : "", text);
	return 0;
}

/* A flag that may be given again is a key that may have a list. */
static const char *setting_text(const struct setting *setting, const struct config_node *node)
{
	if (!setting->repeats || node->kind != CONFIG_LIST || !node->count)
		return config_text(node);

	g_autoptr(GString) list = g_string_new(NULL);

	if (config_read_texts(node, append_text, list) < 0)
		return NULL;
	config_at(node);
	return g_intern_string(list->str);
}

int config_read_settings(const struct config_node *map, const struct setting *settings,
			 const char *const *others)
{
	TRY(config_expect(map, CONFIG_MAP));
	config_for_each(node, map) {
		const struct setting *setting = setting_find(settings, node->key);

		if (!setting && others && g_strv_contains(others, node->key))
			continue;
		if (!setting)
			return unknown_key(node, settings, others);

		const char *text = setting_text(setting, node);

		if (!text)
			return FAILED;
		TRY(setting_assign(setting, node->key, text));
	}
	config_at(map);
	for (; settings && settings->name; settings++)
		if (settings->required && !config_get(map, settings->name))
			return fail("the key '%s' is missing: %s", settings->name, settings->help);
	return 0;
}

int config_each_pair(const struct config_node *map,
		     int (*visit)(const struct config_node *pair, void *context), void *context)
{
	config_for_each(pair, map)
		TRY(visit(pair, context));
	return map && map->rows ? rows_visit(map->rows, visit, context) : 0;
}

int config_read_texts(const struct config_node *list, int (*visit)(const char *text, void *context),
		      void *context)
{
	if (list && list->text)
		return visit(config_text(list), context);
	TRY(config_expect(list, CONFIG_LIST));
	config_for_each(item, list) {
		if (!config_text(item))
			return FAILED;
		TRY(visit(item->text, context));
	}
	return 0;
}

static int check_port_name(const char *name, GHashTable *seen, unsigned int limit)
{
	if (!name)
		return FAILED;
	TRY(ports_check_name(name));
	if (!g_hash_table_add(seen, (char *)name))
		return fail("the port %s is listed twice; remove one", name);
	if (g_hash_table_size(seen) > limit)
		return fail("%s is one port more than the limit of %u", name, limit);
	return 0;
}

int config_read_ports(const struct config_node *section, unsigned int limit,
		      int (*visit)(const char *name, const struct config_node *options,
				   void *context),
		      void *context)
{
	const struct config_node *ports = config_get(section, "ports");
	g_autoptr(GHashTable) seen = g_hash_table_new(g_str_hash, g_str_equal);

	if (ports && ports->text) {
		TRY(check_port_name(config_text(ports), seen, limit));
		return visit(ports->text, NULL, context);
	}
	if (!ports || !ports->count)
		return config_fail(ports ? ports : section,
				   "there are no ports; list them as in 'ports: [eth0, eth1]', or "
				   "leave the whole section empty to detach");
	config_for_each(item, ports) {
		/* A list may hold "- eth0: {mode: tc}" beside plain names. */
		bool wrapped = !item->key && item->kind == CONFIG_MAP && item->count == 1;
		const struct config_node *port = wrapped ? item->children : item;

		config_at(port);
		TRY(check_port_name(port->key ? port->key : config_text(port), seen, limit));
		TRY(visit(port->key ? port->key : port->text, port->key ? port : NULL, context));
	}
	return 0;
}

static json_t *describe_size(uint64_t bytes)
{
	static const char *const units[] = { "KiB", "MiB", "GiB" };
	size_t steps = 0;

	for (; bytes && bytes % 1024 == 0 && steps < ARRAY_SIZE(units); steps++)
		bytes /= 1024;
	return steps ? json_sprintf("%" PRIu64 "%s", bytes, units[steps - 1]) : json_integer(bytes);
}

static json_t *describe_number(enum setting_type type, uint64_t number)
{
	if (type == SETTING_TYPE_DURATION)
		return json_string(format_duration(number).text);
	if (type == SETTING_TYPE_RATE)
		return json_string(format_rate(number).text);
	if (type == SETTING_TYPE_SIZE)
		return describe_size(number);
	return number > INT64_MAX ? json_sprintf("%" PRIu64, number) : json_integer(number);
}

static json_t *describe_setting(const struct setting *setting)
{
	switch (setting->type) {
	case SETTING_TYPE_SWITCH:
		return json_boolean(*setting->on);
	case SETTING_TYPE_TEXT:
		return *setting->text ? json_text(*setting->text) : NULL;
	case SETTING_TYPE_CHOICE:
		return json_string(setting->choices[*setting->choice]);
	case SETTING_TYPE_REAL:
		return *setting->real < setting->real_min ? NULL : json_real(*setting->real);
	default:
		return *setting->number < setting->min
			       ? NULL
			       : describe_number(setting->type, *setting->number);
	}
}

json_t *config_describe_settings(const struct setting *settings)
{
	json_t *object = json_object();

	for (const struct setting *setting = settings; setting->name; setting++) {
		json_t *value =
			!setting->given || *setting->given ? describe_setting(setting) : NULL;

		if (value)
			json_object_set_new(object, setting->name, value);
	}
	return object;
}

void config_clear_ports(struct instance *instance, enum engine_id engine)
{
	for_each_port(port, instance->ports)
		ports_remove(port, engine);
}
