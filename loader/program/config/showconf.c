// SPDX-License-Identifier: GPL-2.0-or-later
/* `showconf`: the running state, as the file that `apply` reads. */
#include "loader/base/globals.h"
#include "loader/base/log.h"
#include "loader/base/output/output.h"
#include "loader/frame/config/emit.h"
#include "loader/kernel/open.h"
#include "loader/program/commands.h"
#include "loader/program/config/file.h"

static json_t *describe_whole(int id, const void *state)
{
	const struct config_long_map *map = section_of(id).ops->long_map;
	json_t *section = section_describe(id, state), *pairs = map ? map->describe(state) : NULL;

	if (pairs)
		json_object_set_new(section, map->key, pairs);
	return section;
}

static int describe_section(struct instance *instance, int id, json_t *root)
{
	void *state;
	int result = section_capture(id, instance, &state);

	if (result >= 0 && state && (id < ENGINE_COUNT || !section_is_default(id, state)))
		json_object_set_new(root, section_of(id).name, describe_whole(id, state));
	section_free(id, state);
	return result;
}

/* The lock is given up before anything is printed, as a pager may take its time. */
static int describe(json_t *root)
{
	g_autoptr(Instance) instance = NULL;

	TRY(instance_open(ACCESS_READ, &instance));
	for (int id = 0; id < SECTION_COUNT; id++)
		TRY(describe_section(instance, id, root));
	/* A file that names no engine would leave them as they are. */
	for (int id = 0; id < ENGINE_COUNT && !instance; id++)
		if (section_of(id).ops)
			json_object_set_new(root, section_of(id).name, json_object());
	return 0;
}

static int run_showconf(char **arguments UNUSED)
{
	json_auto_t *root = json_pack("{si}", "version", CONFIG_VERSION);

	TRY(describe(root));
	return globals.json ? output_result(json_incref(root), NULL) : config_emit(root, stdout);
}

const struct command showconf_command = {
	.name = "showconf",
	.summary = "print the running configuration, as apply reads it",
	.details = "It covers what commands have set as well as what a file has. What was learnt, "
		   "such as snooped members, is left out.",
	.run = run_showconf,
};
