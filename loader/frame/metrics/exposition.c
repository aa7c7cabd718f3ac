// SPDX-License-Identifier: GPL-2.0-or-later
#include "loader/frame/metrics/exposition.h"

#include <inttypes.h>
#include <math.h>
#include <stdio.h>

#include "loader/base/log.h"

struct metrics {
	GTree *families; /* the text of each, by name: the format wants its samples together */
};

static void free_text(void *text)
{
	g_string_free(text, TRUE);
}

static int compare_names(const void *a, const void *b, void *context UNUSED)
{
	return strcmp(a, b);
}

struct metrics *metrics_new(void)
{
	struct metrics *metrics = g_new(struct metrics, 1);

	metrics->families = g_tree_new_full(compare_names, NULL, g_free, free_text);
	return metrics;
}

void metrics_free(struct metrics *metrics)
{
	g_tree_unref(metrics->families);
	g_free(metrics);
}

static void append_escaped(GString *out, const char *text, bool quoted)
{
	g_autofree char *valid = g_utf8_make_valid(text, -1);

	for (const char *c = valid; *c; c++) {
		if (*c == '\\' || *c == '\n' || (quoted && *c == '"'))
			g_string_append_c(out, '\\');
		g_string_append_c(out, *c == '\n' ? 'n' : *c);
	}
}

static void add_sample(struct metrics *metrics, const char *name, const char *type,
		       const char *help, const char *const *labels, const char *value)
{
	GString *out = g_tree_lookup(metrics->families, name);

	if (!out) {
		out = g_string_new(NULL);
		g_tree_insert(metrics->families, g_strdup(name), out);
		g_string_printf(out, "# HELP %s ", name);
		append_escaped(out, help, false);
		g_string_append_printf(out, "\n# TYPE %s %s\n", name, type);
	}
	g_string_append(out, name);
	for (size_t i = 0; labels && labels[i]; i += 2) {
		g_string_append_printf(out, "%c%s=\"", i ? ',' : '{', labels[i]);
		append_escaped(out, labels[i + 1], true);
		g_string_append(out, labels[i + 2] ? "\"" : "\"}");
	}
	g_string_append_printf(out, " %s\n", value);
}

void metrics_gauge(struct metrics *metrics, const char *name, const char *help,
		   const char *const *labels, double value)
{
	g_autofree char *full_name = g_strconcat("bloomplane_", name, NULL);
	char text[G_ASCII_DTOSTR_BUF_SIZE];

	g_ascii_formatd(text, sizeof(text), "%.15g", value);
	add_sample(metrics, full_name, "gauge", help, labels, isnan(value) ? "NaN" : text);
}

void metrics_counter(struct metrics *metrics, const char *name, const char *help,
		     const char *const *labels, uint64_t value)
{
	g_autofree char *full_name = g_strconcat("bloomplane_", name, "_total", NULL);
	g_autofree char *text = g_strdup_printf("%" PRIu64, value);

	add_sample(metrics, full_name, "counter", help, labels, text);
}

void metrics_counters(struct metrics *metrics, const char *prefix, const struct counter_info *names,
		      const char *const *labels, const void *values)
{
	for (size_t i = 0; names[i].name; i++) {
		g_autofree char *name = g_strconcat(prefix, "_", names[i].name, NULL);

		metrics_counter(metrics, name, names[i].help, labels, ((const __u64 *)values)[i]);
	}
}

int metrics_map_counters(struct metrics *metrics, const char *prefix,
			 const struct counter_info *names, const char *const *labels,
			 const struct map *map, uint32_t index)
{
	if (!map)
		return FAILED;

	g_autofree void *sums = g_malloc(map->info.value_size);

	TRY(map_sum_counters(map, index, sums));
	metrics_counters(metrics, prefix, names, labels, sums);
	return 0;
}

static gboolean append_family(void *name UNUSED, void *family, void *out)
{
	g_string_append(out, ((GString *)family)->str);
	return FALSE;
}

char *metrics_text(const struct metrics *metrics)
{
	GString *out = g_string_new(NULL);

	g_tree_foreach(metrics->families, append_family, out);
	return g_string_free(out, FALSE);
}
