// SPDX-License-Identifier: GPL-2.0-or-later
/* A YAML file as a tree whose nodes know their lines. */
#pragma once

#include <glib.h>
#include <stdbool.h>
#include <stdint.h>
#include <string.h>

enum config_kind {
	CONFIG_EMPTY, /* nothing, ~ or null */
	CONFIG_TEXT,
	CONFIG_LIST,
	CONFIG_MAP,
};

struct config_node {
	const char *key;  /* NULL unless its parent is a map */
	const char *text; /* NULL unless it is CONFIG_TEXT */
	const struct config_node *children;
	uint32_t count;
	uint32_t line; /* of its key, if it has one */
	enum config_kind kind;
	const struct config_rows *rows; /* more pairs of a long map; see config_each_pair() */
};

/* Over the items of a list or the values of a map. `node` may be NULL. */
#define config_for_each(child, node)                                               \
	for (const struct config_node *(child) = (node) ? (node)->children : NULL; \
	     (child) && (child) < (node)->children + (node)->count; (child)++)

/* Silent: the value of a key, or NULL. `map` may be NULL. */
static inline const struct config_node *config_get(const struct config_node *map, const char *key)
{
	config_for_each(node, map)
		if (node->key && !strcmp(node->key, key))
			return node;
	return NULL;
}
