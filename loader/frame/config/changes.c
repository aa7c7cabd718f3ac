// SPDX-License-Identifier: GPL-2.0-or-later
#include "loader/frame/config/changes.h"

#include <stdbool.h>

#include "loader/base/output/output.h"

/* A section and its collections are split into lines; a member, such as a port, is one line. */
#define MEMBER_DEPTH 3

static void clear_change(void *element)
{
	struct change *change = element;

	g_free(change->path);
	json_decref(change->from);
	json_decref(change->to);
}

GArray *changes_new(void)
{
	GArray *changes = g_array_new(FALSE, FALSE, sizeof(struct change));

	g_array_set_clear_func(changes, clear_change);
	return changes;
}

static void add(GArray *changes, const GString *path, json_t *from, json_t *to)
{
	struct change change = { g_strdup(path->str), json_incref(from), json_incref(to), 0 };

	g_array_append_val(changes, change);
}

static bool holds_objects(const json_t *value)
{
	return json_is_object(json_array_get(value, 0));
}

static bool is_collection(json_t *value, int depth)
{
	const char *key;
	json_t *member;

	json_object_foreach(value, key, member)
		if (json_object_size(member))
			return true;
	return json_is_object(value) && depth < MEMBER_DEPTH;
}

/* Gives each item of a list that the other lacks a line of its own. */
static void add_missing(GArray *changes, const GString *path, json_t *list, json_t *other,
			bool removed)
{
	g_autoptr(GHashTable) kept = g_hash_table_new_full(g_str_hash, g_str_equal, free, NULL);
	json_t *item;
	size_t i;

	json_array_foreach(other, i, item)
		g_hash_table_add(kept, json_dumps(item, JSON_SORT_KEYS | JSON_ENCODE_ANY));
	json_array_foreach(list, i, item) {
		g_autofree char *text = json_dumps(item, JSON_SORT_KEYS | JSON_ENCODE_ANY);

		if (!g_hash_table_contains(kept, text))
			add(changes, path, removed ? item : NULL, removed ? NULL : item);
	}
}

static void compare(GArray *changes, GString *path, int depth, json_t *from, json_t *to);

static void compare_objects(GArray *changes, GString *path, int depth, json_t *from, json_t *to)
{
	size_t length = path->len, shared = 0;
	const char *key;
	json_t *value;

	json_object_foreach(from, key, value) {
		json_t *other = json_object_get(to, key);

		shared += other != NULL;
		g_string_append(g_string_append_c(path, ' '), key);
		compare(changes, path, depth + 1, value, other);
		g_string_truncate(path, length);
	}
	if (shared == json_object_size(to))
		return;
	json_object_foreach(to, key, value) {
		g_string_append(g_string_append_c(path, ' '), key);
		if (!json_object_get(from, key))
			compare(changes, path, depth + 1, NULL, value);
		g_string_truncate(path, length);
	}
}

static void compare(GArray *changes, GString *path, int depth, json_t *from, json_t *to)
{
	guint before = changes->len;

	/* Not compared whole first: a million joins would then be read once for each level. */
	if (json_is_object(from) && json_is_object(to)) {
		compare_objects(changes, path, depth, from, to);
		return;
	}
	if (from == to || json_equal(from, to))
		return;
	if (!(from && to) && is_collection(from ? from : to, depth)) {
		compare_objects(changes, path, depth, from, to);
	} else if (holds_objects(from) || holds_objects(to)) {
		add_missing(changes, path, from, to, true);
		add_missing(changes, path, to, from, false);
	}
	/* A plain value, or a collection that is empty or only in another order. */
	if (changes->len == before)
		add(changes, path, from, to);
}

void changes_compare(GArray *changes, const char *name, json_t *from, json_t *to)
{
	g_autoptr(GString) path = g_string_new(name);

	compare(changes, path, 1, from, to);
}

void changes_add_pair(struct pair_changes *pairs, const char *key, json_t *from, json_t *to)
{
	struct change change = { g_strjoin(" ", pairs->section, pairs->key, key, NULL),
				 json_incref(from), json_incref(to), 0 };

	g_array_append_val(pairs->changes, change);
	pairs->room--;
}

void changes_end_pairs(const struct pair_changes *pairs)
{
	if (!pairs->unlisted)
		return;

	struct change rest = { .path = g_strjoin(" ", pairs->section, pairs->key, NULL),
			       .unlisted = pairs->unlisted };

	g_array_append_val(pairs->changes, rest);
}

size_t changes_count(const GArray *changes)
{
	size_t count = 0;

	for (guint i = 0; i < changes->len; i++)
		count += g_array_index(changes, struct change, i).unlisted ?: 1;
	return count;
}

static void append_value(GString *out, json_t *value)
{
	const char *key, *separator = "";
	json_t *member;
	size_t i;

	if (json_is_object(value)) {
		g_string_append_c(out, '{');
		json_object_foreach(value, key, member) {
			g_string_append_printf(out, "%s%s: ", separator, key);
			append_value(out, member);
			separator = ", ";
		}
		g_string_append_c(out, '}');
	} else if (json_is_array(value)) {
		g_string_append_c(out, '[');
		json_array_foreach(value, i, member)
			append_value(g_string_append(out, i ? ", " : ""), member);
		g_string_append_c(out, ']');
	} else {
		g_autofree char *text =
			json_dumps(value, JSON_ENCODE_ANY | JSON_REAL_PRECISION(12));

		g_string_append(out, json_is_string(value) ? json_string_value(value) : text);
	}
}

char *change_to_text(const struct change *change)
{
	if (change->unlisted)
		return g_strdup_printf("~ %s: %zu more", change->path, change->unlisted);

	GString *out = g_string_new(!change->from ? "+ " : !change->to ? "- " : "~ ");

	g_string_append(g_string_append(out, change->path), ": ");
	if (change->from)
		append_value(out, change->from);
	if (change->to)
		append_value(g_string_append(out, change->from ? " -> " : ""), change->to);
	for (char *c = out->str; *c; c++)
		if (g_ascii_iscntrl(*c))
			*c = '?';
	return g_string_free(out, FALSE);
}

json_t *change_to_json(const struct change *change)
{
	const char *action = !change->from ? "add" : !change->to ? "remove" : "change";

	return json_pack("{ss so sO* sO*}", "action", action, "path", json_text(change->path),
			 "from", change->from, "to", change->to);
}
