// SPDX-License-Identifier: GPL-2.0-or-later
/* How two descriptions of a section differ. */
#pragma once

#include <glib.h>
#include <jansson.h>

struct change {
	char *path;   /* the keys that lead to it, as in "mcast ports eth0 limit" */
	json_t *from; /* NULL for what is added */
	json_t *to;   /* NULL for what is removed */
};

/* An array of struct change, which owns what they hold. */
GArray *changes_new(void);
/* Appends the differences. Either value may be NULL. */
void changes_compare(GArray *changes, const char *name, json_t *from, json_t *to);

/* As in "~ mcast ports eth0 limit: 100 -> 200". The caller frees it. */
char *change_to_text(const struct change *change);
json_t *change_to_json(const struct change *change);
