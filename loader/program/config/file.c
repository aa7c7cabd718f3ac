// SPDX-License-Identifier: GPL-2.0-or-later
#include "loader/program/config/file.h"

#include "loader/base/log.h"
#include "loader/base/value.h"
#include "loader/frame/config/place.h"
#include "loader/program/features.h"
#include "loader/program/metrics/listen.h"
#include "loader/snoop/config.h"
#include "loader/snoop/feature.h"

#define MAX_FILE_BYTES (512 << 20)
#define ANY_ENGINE (ENGINE_BIT(ENGINE_COUNT) - 1)

struct section section_of(int id)
{
	if (id == SECTION_SNOOPING)
		return (struct section){ "snooping", snoop_feature.config, ENGINE_BIT(ENGINE_MCAST),
					 snooping_is_configured };
	if (id == SECTION_METRICS)
		return (struct section){ "metrics", &metrics_config, ANY_ENGINE,
					 metrics_are_configured };
	return (struct section){ engines[id]->name, feature_of(id)->config, ENGINE_BIT(id), NULL };
}

bool section_is_hosted(int id, const struct instance *instance)
{
	for_each_engine(engine)
		if (section_of(id).hosts & ENGINE_BIT(engine->id) &&
		    instance_runs(instance, engine->id))
			return true;
	return false;
}

int section_capture(int id, struct instance *instance, void **state)
{
	const struct config_section *ops = section_of(id).ops;

	*state = NULL;
	if (!ops || !section_is_hosted(id, instance))
		return 0;
	*state = g_malloc0(ops->size);
	return ops->capture(instance, *state);
}

json_t *section_describe(int id, const void *state)
{
	return state ? section_of(id).ops->describe(state) : NULL;
}

void section_free(int id, void *state)
{
	if (state && section_of(id).ops->clear)
		section_of(id).ops->clear(state);
	g_free(state);
}

json_t *section_describe_defaults(int id)
{
	const struct config_section *ops = section_of(id).ops;
	g_autofree void *defaults = g_malloc0(ops->size);

	ops->read(NULL, defaults);
	return ops->describe(defaults);
}

bool section_is_default(int id, const void *state)
{
	json_auto_t *expected = section_describe_defaults(id);
	json_auto_t *actual = section_describe(id, state);

	return expected == actual || json_equal(expected, actual);
}

/* Before anything else, as a later version may have keys that this build does not know. */
static int check_version(const struct config_node *root)
{
	const struct config_node *node = config_get(root, "version");

	if (root->kind == CONFIG_EMPTY)
		return fail("the file is empty; start it with 'version: %d'", CONFIG_VERSION);
	if (root->kind != CONFIG_MAP)
		return config_fail(root,
				   "this is not a configuration, which is 'key: value' lines that "
				   "start with 'version: %d'",
				   CONFIG_VERSION);
	if (!node)
		return config_fail(root, "the key 'version' is missing; start with 'version: %d'",
				   CONFIG_VERSION);
	if (!config_text(node))
		return FAILED;
	if (strcmp(node->text, G_STRINGIFY(CONFIG_VERSION)) != 0)
		return fail(
			"version is '%.64s', and this build reads only %d; correct it, or use a "
			"later build",
			node->text, CONFIG_VERSION);
	return 0;
}

static int read_section(struct config *config, int id)
{
	struct section section = section_of(id);
	const struct config_node *node = config_get(&config->document->root, section.name);

	TRY(config_expect(node, CONFIG_MAP));
	config->names_engines |= id < ENGINE_COUNT && node;
	if (!section.ops || (id < ENGINE_COUNT && (!node || !node->count)))
		return 0;
	config->wanted[id] = g_malloc0(section.ops->size);
	return section.ops->read(node, config->wanted[id]);
}

static int read_sections(struct config *config)
{
	const char *keys[SECTION_COUNT + 2] = { "version" }, **next_key = keys + 1;

	for (int id = 0; id < SECTION_COUNT; id++)
		if (section_of(id).ops)
			*next_key++ = section_of(id).name;
	TRY(check_version(&config->document->root));
	TRY(config_read_settings(&config->document->root, NULL, keys));
	for (int id = 0; id < SECTION_COUNT; id++)
		TRY(read_section(config, id));
	return 0;
}

static bool is_long_map(const char *name, const char *key)
{
	for (int id = 0; id < SECTION_COUNT; id++) {
		struct section section = section_of(id);

		if (section.ops && section.ops->long_map && g_str_equal(name, section.name))
			return g_str_equal(key, section.ops->long_map->key);
	}
	return false;
}

static struct config_document *read_document(const char *path)
{
	/* JSON may be all on one line. */
	g_autoptr(Lines) lines = lines_open(path, MAX_FILE_BYTES, MAX_FILE_BYTES);

	return lines ? config_document_read(lines, is_long_map) : NULL;
}

struct config *config_load(const char *path)
{
	g_autoptr(Config) config = g_new0(struct config, 1);

	config->path = g_strdup(path);
	config->document = read_document(path);
	if (!config->document)
		return NULL;
	config_set_file(path);

	int result = read_sections(config);

	config_set_file(NULL);
	config_document_shrink(config->document);
	return result < 0 ? NULL : g_steal_pointer(&config);
}

void config_shrink(struct config *config)
{
	for (int id = 0; id < ENGINE_COUNT; id++)
		section_free(id, g_steal_pointer(&config->wanted[id]));
	g_clear_pointer(&config->document, config_document_free);
}

void config_free(struct config *config)
{
	config_shrink(config);
	for (int id = ENGINE_COUNT; id < SECTION_COUNT; id++)
		section_free(id, config->wanted[id]);
	g_free(config->path);
	g_free(config);
}
