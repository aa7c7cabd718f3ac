// SPDX-License-Identifier: GPL-2.0-or-later
#include "loader/frame/port_rows.h"

#include <stdio.h>

#include "loader/base/log.h"
#include "loader/base/output/output.h"

#define MOST_LINES 32
#define NO_BRIDGE "(none)"

json_t *port_rows_bridge(const GArray *links, uint32_t ifindex)
{
	const struct link *link = links_by_index(links, ifindex);
	const struct link *bridge = link ? links_by_index(links, link->bridge) : NULL;

	return bridge ? json_text(bridge->name) : json_null();
}

static const char *text_of(const json_t *row, const char *key)
{
	return json_string_value(json_object_get(row, key));
}

static bool answers_to(const json_t *row, const char *name)
{
	return !g_strcmp0(text_of(row, "name"), name) || !g_strcmp0(text_of(row, "bridge"), name);
}

int port_rows_select(json_t *rows, char **names)
{
	g_autofree bool *wanted = g_new0(bool, json_array_size(rows) + 1);

	for (char **name = names; *name; name++) {
		bool known = false;

		for (size_t i = 0; i < json_array_size(rows); i++)
			if (answers_to(json_array_get(rows, i), *name))
				known = wanted[i] = true;
		if (!known)
			return fail("'%.64s' is neither an attached port nor the bridge of one; "
				    "'bloomplane status' lists them",
				    *name);
	}
	for (size_t i = json_array_size(rows); *names && i-- > 0;)
		if (!wanted[i])
			json_array_remove(rows, i);
	return 0;
}

static void add_count(json_t *sums, const char *key, json_int_t count)
{
	json_object_set_new(sums, key,
			    json_integer(json_integer_value(json_object_get(sums, key)) + count));
}

static void add_port(json_t *sums, const json_t *row)
{
	json_t *value, *count;
	const char *key, *part;

	add_count(sums, "listed", 1);
	json_object_foreach((json_t *)row, key, value) {
		if (json_is_integer(value))
			add_count(sums, key, json_integer_value(value));
		json_object_foreach(value, part, count)
			add_count(sums, key, json_integer_value(count));
	}
}

static json_t *sum_by_bridge(const json_t *rows, const json_t *bridges, bool with_loose_ports)
{
	json_auto_t *by_name = json_object();
	json_t *sums = json_array(), *row;
	size_t i;

	json_array_foreach(rows, i, row) {
		const char *name = text_of(row, "bridge") ?: with_loose_ports ? NO_BRIDGE : NULL;

		if (name && !json_object_get(by_name, name)) {
			json_object_set_new(by_name, name, json_pack("{ss}", "name", name));
			json_array_append(sums, json_object_get(by_name, name));
		}
		if (name)
			add_port(json_object_get(by_name, name), row);
	}
	json_array_foreach(bridges, i, row)
		json_object_update(json_object_get(by_name, text_of(row, "name")), row);
	return sums;
}

void port_rows_print(const json_t *rows, const json_t *bridges, const struct port_tables *tables)
{
	bool brief = !tables->in_full && json_array_size(rows) > MOST_LINES;
	json_auto_t *sums = sum_by_bridge(rows, bridges, brief), *shown = json_array();
	json_t *row;
	size_t i;

	json_array_foreach(rows, i, row)
		if (!brief || (tables->stands_out(row) && json_array_size(shown) < MOST_LINES))
			json_array_append(shown, row);
	if (json_array_size(shown))
		output_table(shown, tables->ports);
	if (json_array_size(shown) && json_array_size(sums))
		putchar('\n');
	if (json_array_size(sums))
		output_table(sums, tables->bridges);
	if (brief)
		printf("\nFor all %zu ports give --ports; for some, their names or their "
		       "bridge's.\n",
		       json_array_size(rows));
}
