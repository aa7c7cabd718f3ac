// SPDX-License-Identifier: GPL-2.0-or-later
/* Reading a YAML file into nodes. */
#pragma once

#include "loader/base/text/lines.h"
#include "loader/frame/config/node.h"

struct config_document {
	struct config_node root;
	GStringChunk *texts;
	GPtrArray *blocks;
	GPtrArray *rows;
};

/* Whether this key of this section is a long map. */
typedef bool config_is_long(const char *section, const char *key);

/* A key given twice is refused. `is_long` may be NULL. NULL after saying why. */
struct config_document *config_document_read(struct lines *lines, config_is_long *is_long);
/* Frees the rows of the long maps, which must not be visited again. */
void config_document_shrink(struct config_document *document);
void config_document_free(struct config_document *document);

typedef struct config_document ConfigDocument;
G_DEFINE_AUTOPTR_CLEANUP_FUNC(ConfigDocument, config_document_free)
