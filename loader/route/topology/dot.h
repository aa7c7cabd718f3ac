// SPDX-License-Identifier: GPL-2.0-or-later
/* Topologies from Graphviz DOT, and nodes from their names as users write them. */
#pragma once

#include "loader/route/topology/topology.h"

/* A 48-port fat-tree takes 3.3 MB. */
#define DOT_MAX_BYTES (32 << 20)

/* A file's text as UTF-8, by its `charset` if need be. NULL after saying why; else free it. */
char *dot_read(const char *path);

/* `file` is for messages. `seed` overrides the graph's, and may be NULL. NULL after saying why. */
struct topology *dot_parse(const char *text, const char *file, const uint64_t *seed);
/* The same for a text that was parsed before, whose warnings have been given. */
struct topology *dot_parse_again(const char *text, const char *file, const uint64_t *seed);

/* Says so unless there is such a node. */
int dot_require_node(const struct topology *topology, const char *name, uint32_t *node);

/*
 * The names in "a,b, c", sorted and each once; NULL after saying that there is none. A comma in
 * brackets, or in a name in double quotes, is part of the name.
 */
char **split_names(const char *what, const char *list);
/* Sorts the names, drops repeats, and ends the array as a string vector. */
char **names_from_array(GPtrArray *names);
