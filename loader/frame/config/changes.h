// SPDX-License-Identifier: GPL-2.0-or-later
/* How two descriptions of a section differ. */
#pragma once

#include <glib.h>
#include <jansson.h>
#include <stdbool.h>

struct change {
	char *path;	 /* the keys that lead to it, as in "mcast ports eth0 limit" */
	json_t *from;	 /* NULL for what is added */
	json_t *to;	 /* NULL for what is removed */
	size_t unlisted; /* if not 0, it has neither, and stands for so many more of a long map */
};

/* An array of struct change, which owns what they hold. */
GArray *changes_new(void);
/* Appends the differences. Either value may be NULL. */
void changes_compare(GArray *changes, const char *name, json_t *from, json_t *to);

/* With those that are not listed. */
size_t changes_count(const GArray *changes);

/* The changes of a long map, of which only so many are listed. */
struct pair_changes {
	GArray *changes;
	const char *section, *key;
	size_t room, unlisted;
};

/* If there is no room for one more, it is counted and must not be added. */
static inline bool changes_list_pair(struct pair_changes *pairs)
{
	pairs->unlisted += !pairs->room;
	return pairs->room;
}

/* Either value may be NULL. It keeps references of its own. */
void changes_add_pair(struct pair_changes *pairs, const char *key, json_t *from, json_t *to);
void changes_end_pairs(const struct pair_changes *pairs);

/* As in "~ mcast ports eth0 limit: 100 -> 200". The caller frees it. */
char *change_to_text(const struct change *change);
json_t *change_to_json(const struct change *change);
