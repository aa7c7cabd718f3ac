// SPDX-License-Identifier: GPL-2.0-or-later
#include "loader/route/topology/dot_attributes.h"

#include <stdbool.h>
#include <string.h>

#include "loader/base/log.h"

#define MAX_WARNINGS 10
#define NUMBER "^\\.?\\d"

static const struct attribute {
	const char *name;
	const char *values; /* a pattern; NULL for Graphviz's own attributes */
} attributes[] = {
	{ "role", "^(host|switch)$" },
	{ "cost", NUMBER },
	{ "forbidden", "^(true|false|yes|no|on|off)$" },
	{ "seed", NUMBER },
	{ "tailport", NULL },
	{ "headport", NULL },
	{ "key", NULL },
};

/* One letter more, less or other, or two swapped. */
static bool is_typo(const char *a, const char *b)
{
	while (*a && *a == *b)
		a++, b++;
	return (*a && !strcmp(a + 1, b)) || (*b && !strcmp(a, b + 1)) ||
	       (*a && *b &&
		(!strcmp(a + 1, b + 1) || (a[0] == b[1] && a[1] == b[0] && !strcmp(a + 2, b + 2))));
}

static bool is_near(const char *name, const char *ours)
{
	size_t length = strlen(name), own = strlen(ours);

	/* A cable's speed and a node's host are neither its seed nor its cost. */
	if (*name == *ours && is_typo(name, ours))
		return strcmp(name, "speed") != 0;
	if (length > own)
		return !strcmp(name + length - own, ours) && strchr("_-", name[length - own - 1]);
	return length >= strlen("forbid") && g_str_has_prefix(ours, name);
}

static bool is_news(GHashTable *warned, const char *name)
{
	return warned && g_hash_table_size(warned) < MAX_WARNINGS &&
	       g_hash_table_add(warned, g_strdup(name));
}

/* In capitals and with a value that is none of ours, as in Role=leaf, it is another tool's. */
static bool is_meant(const struct attribute *attribute, const char *name, const char *value)
{
	static GRegex *patterns[G_N_ELEMENTS(attributes)];
	GRegex **pattern = &patterns[attribute - attributes];

	if (!attribute->values || !strcmp(name, attribute->name))
		return !strcmp(name, attribute->name);
	if (!*pattern)
		*pattern = g_regex_new(attribute->values, G_REGEX_CASELESS | G_REGEX_RAW, 0, NULL);
	return g_regex_match(*pattern, value, 0, NULL);
}

const char *dot_attribute_of(const char *name, const char *value, GHashTable *warned)
{
	g_autofree char *small = g_ascii_strdown(name, -1);

	for (size_t i = 0; i < G_N_ELEMENTS(attributes); i++) {
		const struct attribute *attribute = &attributes[i];
		bool same = g_str_equal(small, attribute->name);

		if (same && is_meant(attribute, name, value))
			return attribute->name;
		if (!attribute->values || !(same || is_near(small, attribute->name)) ||
		    !is_news(warned, name))
			continue;
		if (same)
			log_warning("%s=%s is passed over, as '%s' takes no such value", name,
				    value, attribute->name);
		else
			log_warning("the attribute '%s' is passed over; did you mean '%s'?", name,
				    attribute->name);
	}
	return NULL;
}
