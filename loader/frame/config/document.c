// SPDX-License-Identifier: GPL-2.0-or-later
/* The tree is built from libyaml's events: its own documents take ten times the memory. */
#include "loader/frame/config/document.h"

#include "loader/base/log.h"
#include "loader/frame/config/feed.h"

#define MAX_DEPTH 32
/* An alias counts for all that it stands for, so that nested ones cannot multiply the work. */
#define MAX_NODES 20000000
/* Only a long map needs as many as that written out. */
#define MAX_NODES_ELSEWHERE 4000000
#define LONG_MAP_DEPTH 2
#define REPLACEMENT_CHARACTER "\ufffd"

/* Known by its address, as the same two characters in quotes are a key like any other. */
static const char merge_key[] = "<<";

struct reader {
	yaml_parser_t parser;
	yaml_event_t event;
	const char *name;
	struct config_document *document;
	GHashTable *anchors; /* struct anchor, by name */
	size_t nodes, nodes_elsewhere;

	struct feed feed;
	config_is_long *is_long;
	const char *path[LONG_MAP_DEPTH]; /* the keys that lead here, as far as it needs them */
	bool in_long_map;
};

struct anchor {
	struct config_node node;
	size_t nodes;
};

static int read_node(struct reader *reader, struct config_node *node, int depth);

static int next_event(struct reader *reader)
{
	yaml_event_delete(&reader->event);
	if (!yaml_parser_parse(&reader->parser, &reader->event))
		return feed_explain(&reader->feed, &reader->parser);
	feed_note_event(&reader->feed);
	log_at(reader->name, reader->event.start_mark.line + 1);
	return 0;
}

static int read_scalar(struct reader *reader, struct config_node *node)
{
	static const char *const nulls[] = { "", "~", "null", "Null", "NULL", NULL };
	const char *text = (const char *)reader->event.data.scalar.value;

	if (strlen(text) != reader->event.data.scalar.length)
		return fail("'%.64s' goes on past a zero byte; remove the \\0", text);
	if (reader->feed.has_legacy_bytes && strstr(text, REPLACEMENT_CHARACTER))
		return refuse_code_page(text);
	if (reader->event.data.scalar.plain_implicit && g_strv_contains(nulls, text))
		return 0;
	node->kind = CONFIG_TEXT;
	if (reader->event.data.scalar.plain_implicit && g_str_equal(text, merge_key))
		node->text = merge_key;
	else
		node->text = g_string_chunk_insert(reader->document->texts, text);
	return 0;
}

static int read_alias(struct reader *reader, struct config_node *node)
{
	const char *name = (const char *)reader->event.data.alias.anchor;
	const struct anchor *anchor = g_hash_table_lookup(reader->anchors, name);

	if (!anchor)
		return fail("*%.64s has no anchor above it; define &%.64s, or quote the value",
			    name, name);
	*node = anchor->node;
	reader->nodes += anchor->nodes;
	return 0;
}

static int read_pair(struct reader *reader, struct config_node *value, int depth)
{
	struct config_node key = {};

	TRY(read_node(reader, &key, depth));
	if (!key.text)
		return fail("a key must be a single word or number");
	if (depth <= LONG_MAP_DEPTH)
		reader->path[depth - 1] = key.text;
	TRY(next_event(reader));
	TRY(read_node(reader, value, depth));
	if (depth <= LONG_MAP_DEPTH)
		reader->path[depth - 1] = NULL;
	value->key = key.text;
	value->line = key.line;
	return 0;
}

/* "<<: *defaults" adds the keys that the map does not give itself. */
static int merge(const struct config_node *source, GHashTable *lines, const struct row_index *rows,
		 GArray *children)
{
	if (source->kind != CONFIG_MAP && source->kind != CONFIG_LIST)
		return fail("<< takes the alias of a set of keys, as in '<<: *defaults'");
	config_for_each(node, source) {
		if (!node->key)
			TRY(merge(node, lines, rows, children));
		else if (!row_index_line(rows, node->key) &&
			 g_hash_table_add(lines, (char *)node->key))
			g_array_append_val(children, *node);
	}
	return 0;
}

static int refuse_repeat(const struct reader *reader, const struct config_node *node,
			 uint32_t other)
{
	log_at(reader->name, MAX(node->line, other));
	return fail("'%.64s' is given on line %u already; keep one of the two", node->key,
		    MIN(node->line, other));
}

static int settle_keys(const struct reader *reader, GArray *children,
		       const struct config_rows *rows)
{
	g_autoptr(GHashTable) lines = g_hash_table_new(config_hash_key, g_str_equal);
	struct config_node repeat = {};
	uint32_t other = 0;
	g_autofree struct row_index *index = rows ? row_index_new(rows, &repeat, &other) : NULL;

	if (other)
		return refuse_repeat(reader, &repeat, other);
	for (guint i = 0; i < children->len; i++) {
		const struct config_node *node = &g_array_index(children, struct config_node, i);

		other = GPOINTER_TO_UINT(g_hash_table_lookup(lines, node->key))
				?: row_index_line(index, node->key);
		if (other)
			return refuse_repeat(reader, node, other);
		g_hash_table_insert(lines, (char *)node->key, GUINT_TO_POINTER(node->line));
	}

	const struct config_node map = { .children = (void *)children->data,
					 .count = children->len };
	const struct config_node *found = config_get(&map, merge_key);

	if (!found || found->key != merge_key)
		return 0;

	struct config_node source = *found;

	log_at(reader->name, source.line);
	g_array_remove_index(children, found - map.children);
	return merge(&source, lines, index, children);
}

static bool starts_long_map(const struct reader *reader, int depth)
{
	return depth == LONG_MAP_DEPTH && reader->event.type == YAML_MAPPING_START_EVENT &&
	       reader->is_long && reader->path[0] && reader->path[1] &&
	       reader->is_long(reader->path[0], reader->path[1]);
}

/* A map with an anchor may be read elsewhere too, by what knows nothing of rows. */
static struct config_rows *new_rows(struct reader *reader)
{
	if (reader->event.data.mapping_start.style != YAML_BLOCK_MAPPING_STYLE ||
	    reader->event.data.mapping_start.anchor)
		return NULL;

	struct config_rows *rows = rows_new();

	g_ptr_array_add(reader->document->rows, rows);
	return rows;
}

static int read_children(struct reader *reader, struct config_node *node, int depth)
{
	g_autoptr(GArray) children = g_array_new(FALSE, FALSE, sizeof(struct config_node));
	bool is_map = reader->event.type == YAML_MAPPING_START_EVENT;
	bool is_long = starts_long_map(reader, depth);
	struct config_rows *rows = is_long ? new_rows(reader) : NULL;

	reader->in_long_map |= is_long;
	TRY(next_event(reader));
	while (reader->event.type != (is_map ? YAML_MAPPING_END_EVENT : YAML_SEQUENCE_END_EVENT)) {
		struct config_node child = {};

		if (rows)
			feed_note_key(&reader->feed, &reader->event.start_mark, rows);
		TRY((is_map ? read_pair : read_node)(reader, &child, depth + 1));
		g_array_append_val(children, child);
		TRY(next_event(reader));
	}
	reader->in_long_map &= !is_long;
	if (is_map)
		TRY(settle_keys(reader, children, rows));
	node->kind = is_map ? CONFIG_MAP : CONFIG_LIST;
	node->rows = rows;
	node->count = children->len;
	node->children = g_realloc_n(g_array_steal(children, NULL), node->count, sizeof(*node));
	g_ptr_array_add(reader->document->blocks, (void *)node->children);
	return 0;
}

static char *anchor_name(const yaml_event_t *event)
{
	if (event->type == YAML_SCALAR_EVENT)
		return g_strdup((const char *)event->data.scalar.anchor);
	if (event->type == YAML_MAPPING_START_EVENT)
		return g_strdup((const char *)event->data.mapping_start.anchor);
	if (event->type == YAML_SEQUENCE_START_EVENT)
		return g_strdup((const char *)event->data.sequence_start.anchor);
	return NULL;
}

/* Reads the node that starts at the present event, and stops at its last one. */
static int read_node(struct reader *reader, struct config_node *node, int depth)
{
	g_autofree char *name = anchor_name(&reader->event);
	uint32_t line = reader->event.start_mark.line + 1;
	size_t nodes_before = reader->nodes++;

	if (depth > MAX_DEPTH)
		return fail("this is nested deeper than the limit of %d levels", MAX_DEPTH);
	if (!reader->in_long_map && ++reader->nodes_elsewhere > MAX_NODES_ELSEWHERE)
		return fail("the file holds more than the limit of %d values beside its joins",
			    MAX_NODES_ELSEWHERE);
	if (reader->event.type == YAML_ALIAS_EVENT)
		TRY(read_alias(reader, node));
	else if (reader->event.type == YAML_SCALAR_EVENT)
		TRY(read_scalar(reader, node));
	else
		TRY(read_children(reader, node, depth));
	if (reader->nodes > MAX_NODES)
		return fail("the file holds more than the limit of %d values", MAX_NODES);
	node->line = line;

	if (name) {
		struct anchor anchor = { *node, reader->nodes - nodes_before };

		g_hash_table_replace(reader->anchors, g_steal_pointer(&name),
				     g_memdup2(&anchor, sizeof(anchor)));
	}
	return 0;
}

static int read_stream(struct reader *reader)
{
	struct config_node *root = &reader->document->root;

	TRY(next_event(reader));
	TRY(next_event(reader));
	while (reader->event.type == YAML_DOCUMENT_START_EVENT) {
		struct config_node node = {};
		size_t line = reader->event.start_mark.line + 1;

		TRY(next_event(reader));
		TRY(read_node(reader, &node, 0));
		log_at(reader->name, line);
		if (node.kind != CONFIG_EMPTY && root->kind != CONFIG_EMPTY)
			return fail("a second YAML document starts here; join the two into one");
		if (node.kind != CONFIG_EMPTY)
			*root = node;
		TRY(next_event(reader));
		TRY(next_event(reader));
	}
	return 0;
}

struct config_document *config_document_read(struct lines *lines, config_is_long *is_long)
{
	g_autoptr(ConfigDocument) document = g_new0(struct config_document, 1);
	g_autoptr(GHashTable) anchors =
		g_hash_table_new_full(g_str_hash, g_str_equal, g_free, g_free);
	struct reader reader = { .name = lines_name(lines),
				 .document = document,
				 .anchors = anchors,
				 .is_long = is_long };

	document->texts = g_string_chunk_new(1 << 16);
	document->blocks = g_ptr_array_new_with_free_func(g_free);
	document->rows = g_ptr_array_new_with_free_func((GDestroyNotify)rows_free);
	yaml_parser_initialize(&reader.parser);
	feed_start(&reader.feed, lines, &reader.parser);

	int result = read_stream(&reader);

	yaml_event_delete(&reader.event);
	yaml_parser_delete(&reader.parser);
	feed_clear(&reader.feed);
	log_at(NULL, 0);
	return result < 0 ? NULL : g_steal_pointer(&document);
}

void config_document_shrink(struct config_document *document)
{
	g_ptr_array_set_size(document->rows, 0);
}

void config_document_free(struct config_document *document)
{
	g_ptr_array_unref(document->rows);
	g_string_chunk_free(document->texts);
	g_ptr_array_unref(document->blocks);
	g_free(document);
}
