// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * One section of the configuration file.
 *
 * A section is built around a struct of its own, its state, which is filled either from the file
 * (the wanted state) or from the kernel (the running state). The frame does the rest: `showconf`
 * describes the running state; `apply` prints how the two descriptions differ, and has the wanted
 * state applied only if they do; and a failure is undone by applying the running state again.
 * Every section is read and checked before any is applied. The frame also detaches an engine whose
 * section is empty or gone, so the functions below only ever see a section with something in it.
 */
#pragma once

#include <jansson.h>

#include "loader/base/args/setting.h"
#include "loader/frame/config/changes.h"
#include "loader/frame/config/node.h"
#include "loader/kernel/instance.h"

struct config_long_map {
	const char *key;
	/* NULL if it is empty. */
	json_t *(*describe)(const void *state);
	/* Gives each pair that differs to changes_add_pair(). Either state may be NULL. */
	void (*compare)(const void *running, const void *wanted, struct pair_changes *changes);
};

struct config_section {
	size_t size; /* of the state, which starts as zeros */

	/* From the file, with defaults for what it leaves out. The nodes outlive the state. */
	int (*read)(const struct config_node *section, void *state);
	/* From the kernel, however it came to be there. Called only while the engine has a port. */
	int (*capture)(struct instance *instance, void *state);
	/*
	 * Optional: refuses what cannot be done from here, and may complete `wanted` from
	 * `running`. That is NULL if the engine is not attached; `instance` is if nothing is.
	 */
	int (*check)(struct instance *instance, const void *running, void *wanted);
	/*
	 * What read() takes, as a JSON object. Equal states must give equal values, so key a
	 * collection by what names its members, or else sort it.
	 */
	json_t *(*describe)(const void *state);
	/* Makes it so and commits, leaving alone what is right already. `running` is as above. */
	int (*apply)(struct instance *instance, const void *running, const void *wanted);
	/* Optional: frees what the state holds, also when it is only half filled. */
	void (*clear)(void *state);

	/*
	 * Optional: one key whose map may have millions of pairs, too many to hold as nodes or to
	 * compare as JSON. read() takes it with config_each_pair(), and describe() leaves it out.
	 */
	const struct config_long_map *long_map;
};

/* For read(). Each of these takes NULL for a key that is not there, as it takes an empty one. */

/* Places the messages that follow at the node's line, as the functions below do by themselves. */
void config_at(const struct config_node *node);
#define config_fail(node, ...) (config_at(node), fail(__VA_ARGS__))

/* Fails unless the node is empty or of that kind. */
int config_expect(const struct config_node *node, enum config_kind kind);
/* The text of a single value; NULL after saying that it is something else. */
const char *config_text(const struct config_node *node);

/*
 * Assigns the keys of a map to the settings of the same names. `others` are the keys that the
 * caller reads by config_get(), made with CONFIG_KEYS or NULL. Any further key is refused.
 */
int config_read_settings(const struct config_node *map, const struct setting *settings,
			 const char *const *others);
#define CONFIG_KEYS(...) ((const char *const[]){ __VA_ARGS__, NULL })

/* Visits all pairs of a long map. A pair's nodes may last only for the call. */
int config_each_pair(const struct config_node *map,
		     int (*visit)(const struct config_node *pair, void *context), void *context);

/* Visits each text of a list; a single text counts as a list of one. */
int config_read_texts(const struct config_node *list, int (*visit)(const char *text, void *context),
		      void *context);

/*
 * Visits the section's `ports`: a list of names, or a map from each name to its options (which are
 * NULL in a list). There are 1 to `limit` of them, with valid names, and none comes twice. Their
 * interfaces need not exist yet.
 */
int config_read_ports(const struct config_node *section, unsigned int limit,
		      int (*visit)(const char *name, const struct config_node *options,
				   void *context),
		      void *context);

/* A path that the file gives, taken from the file's own folder. The caller frees it. */
char *config_path(const char *path);

/* For describe(). */

/*
 * A new object with the values of a table's targets. It leaves out a NULL text, a number below its
 * minimum (so 0 can mean "unset"), and a setting whose `given` is false.
 */
json_t *config_describe_settings(const struct setting *settings);

/* For apply(). */

/* Takes the engine off every port, ahead of adding the wanted ones. Only the commit shows it. */
void config_clear_ports(struct instance *instance, enum engine_id engine);
