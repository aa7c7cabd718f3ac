// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * The plainest lines of a long map, "key: [word, word]", packed as text. A million of them would
 * take libyaml a second, and their nodes 200 MB.
 */
#pragma once

#include "loader/frame/config/node.h"

#define ROW_MAX_ITEMS 64

struct config_rows *rows_new(void);
void rows_free(struct config_rows *rows);

/* The line's indentation if it is such a row, which is then added to `rows` if given; else -1. */
int rows_scan(const char *text, uint32_t line, struct config_rows *rows);

/* The nodes last only for the call. */
int rows_visit(const struct config_rows *rows,
	       int (*visit)(const struct config_node *pair, void *context), void *context);

guint config_hash_key(const void *text);

/* The rows by their keys, for as long as it takes to settle a map's keys. */
struct row_index;

/* If a key is there twice, gives it and both lines. */
struct row_index *row_index_new(const struct config_rows *rows, struct config_node *repeat,
				uint32_t *first_line);
/* 0 if no row has the key. `index` may be NULL. */
uint32_t row_index_line(const struct row_index *index, const char *key);
