// SPDX-License-Identifier: GPL-2.0-or-later
/* A YAML file as a tree whose nodes know their lines. */
#pragma once

#include <glib.h>
#include <stdbool.h>
#include <stdint.h>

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
};

/* Over the items of a list or the values of a map. `node` may be NULL. */
#define config_for_each(child, node)                                               \
	for (const struct config_node *(child) = (node) ? (node)->children : NULL; \
	     (child) && (child) < (node)->children + (node)->count; (child)++)

/* Silent: the value of a key, or NULL. `map` may be NULL. */
const struct config_node *config_get(const struct config_node *map, const char *key);

struct config_document {
	struct config_node root;
	GStringChunk *texts;
	GPtrArray *blocks;
};

/* `name` is the file's, for messages. A key given twice is refused. NULL after saying why. */
struct config_document *config_document_parse(const char *text, const char *name);
void config_document_free(struct config_document *document);

typedef struct config_document ConfigDocument;
G_DEFINE_AUTOPTR_CLEANUP_FUNC(ConfigDocument, config_document_free)
