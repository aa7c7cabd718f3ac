// SPDX-License-Identifier: GPL-2.0-or-later
/* The tree is built from libyaml's events: its own documents take ten times the memory. */
#include "loader/frame/config/node.h"

#include <string.h>
#include <yaml.h>

#include "loader/base/log.h"

#define MAX_DEPTH 32
/* An alias counts for all that it stands for, so that nested ones cannot multiply the work. */
#define MAX_NODES 20000000

/* Known by its address, as the same two characters in quotes are a key like any other. */
static const char merge_key[] = "<<";

struct reader {
	yaml_parser_t parser;
	yaml_event_t event;
	const char *name;
	struct config_document *document;
	GHashTable *anchors; /* struct anchor, by name */
	size_t nodes;
};

struct anchor {
	struct config_node node;
	size_t nodes;
};

static int read_node(struct reader *reader, struct config_node *node, int depth);

const struct config_node *config_get(const struct config_node *map, const char *key)
{
	config_for_each(node, map)
		if (node->key && !strcmp(node->key, key))
			return node;
	return NULL;
}

/* The caller frees it. Past the end of the text it is empty. */
static char *line_of(const char *text, size_t line)
{
	while (--line && *(text = strchrnul(text, '\n')))
		text++;
	return g_strndup(text, strcspn(text, "\n"));
}

/* It comes with text from web pages, and libyaml stumbles only a line or two after it. */
static int refuse_hard_space(const struct reader *reader, const char *text, size_t last_line)
{
	for (size_t line = last_line > 2 ? last_line - 2 : 1; line <= last_line; line++) {
		g_autofree char *content = line_of(text, line);

		log_at(reader->name, line);
		if (strstr(g_strdelimit(content, "#", '\0'), "\xc2\xa0"))
			return fail(
				"this line has a no-break space; type a plain space in its place");
	}
	return 0;
}

static int explain_syntax(const struct reader *reader, const char *text)
{
	const yaml_parser_t *parser = &reader->parser;
	size_t line = parser->problem_mark.line + 1;

	/* A bad character is known only by its offset. */
	for (size_t i = 0; parser->error == YAML_READER_ERROR && i < parser->problem_offset; i++)
		line += text[i] == '\n';
	TRY(refuse_hard_space(reader, text, line));

	g_autofree char *content = line_of(text, line);

	if (content[strspn(content, " ")] == '\t')
		return fail("YAML does not allow a tab here; indent with spaces");
	if (!parser->context || parser->context_mark.line + 1 == line)
		return fail("'%.64s' is not valid YAML: %s", g_strstrip(content), parser->problem);
	return fail("this is not valid YAML: %s, %s that starts on line %zu", parser->problem,
		    parser->context, parser->context_mark.line + 1);
}

static int next_event(struct reader *reader)
{
	yaml_event_delete(&reader->event);
	if (!yaml_parser_parse(&reader->parser, &reader->event))
		return explain_syntax(reader, (const char *)reader->parser.input.string.start);
	log_at(reader->name, reader->event.start_mark.line + 1);
	return 0;
}

static int read_scalar(struct reader *reader, struct config_node *node)
{
	static const char *const nulls[] = { "", "~", "null", "Null", "NULL", NULL };
	const char *text = (const char *)reader->event.data.scalar.value;

	if (strlen(text) != reader->event.data.scalar.length)
		return fail("'%.64s' goes on past a zero byte; remove the \\0", text);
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
	TRY(next_event(reader));
	TRY(read_node(reader, value, depth));
	value->key = key.text;
	value->line = key.line;
	return 0;
}

/* "<<: *defaults" adds the keys that the map does not give itself. */
static int merge(const struct config_node *source, GHashTable *lines, GArray *children)
{
	if (source->kind != CONFIG_MAP && source->kind != CONFIG_LIST)
		return fail("<< takes the alias of a set of keys, as in '<<: *defaults'");
	config_for_each(node, source) {
		if (!node->key)
			TRY(merge(node, lines, children));
		else if (g_hash_table_add(lines, (char *)node->key))
			g_array_append_val(children, *node);
	}
	return 0;
}

static int settle_keys(const struct reader *reader, GArray *children)
{
	g_autoptr(GHashTable) lines = g_hash_table_new(g_str_hash, g_str_equal);

	for (guint i = 0; i < children->len; i++) {
		const struct config_node *node = &g_array_index(children, struct config_node, i);
		const uint32_t *first = g_hash_table_lookup(lines, node->key);

		log_at(reader->name, node->line);
		if (first)
			return fail("'%.64s' is given on line %u already; keep one of the two",
				    node->key, *first);
		g_hash_table_insert(lines, (char *)node->key, (uint32_t *)&node->line);
	}

	const struct config_node map = { .children = (void *)children->data,
					 .count = children->len };
	const struct config_node *found = config_get(&map, merge_key);

	if (!found || found->key != merge_key)
		return 0;

	struct config_node source = *found;

	log_at(reader->name, source.line);
	g_array_remove_index(children, found - map.children);
	return merge(&source, lines, children);
}

static int read_children(struct reader *reader, struct config_node *node, int depth)
{
	g_autoptr(GArray) children = g_array_new(FALSE, FALSE, sizeof(struct config_node));
	bool is_map = reader->event.type == YAML_MAPPING_START_EVENT;

	TRY(next_event(reader));
	while (reader->event.type != (is_map ? YAML_MAPPING_END_EVENT : YAML_SEQUENCE_END_EVENT)) {
		struct config_node child = {};

		TRY((is_map ? read_pair : read_node)(reader, &child, depth + 1));
		g_array_append_val(children, child);
		TRY(next_event(reader));
	}
	if (is_map)
		TRY(settle_keys(reader, children));
	node->kind = is_map ? CONFIG_MAP : CONFIG_LIST;
	node->count = children->len;
	node->children = g_array_steal(children, NULL);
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

struct config_document *config_document_parse(const char *text, const char *name)
{
	g_autoptr(ConfigDocument) document = g_new0(struct config_document, 1);
	g_autoptr(GHashTable) anchors =
		g_hash_table_new_full(g_str_hash, g_str_equal, g_free, g_free);
	struct reader reader = { .name = name, .document = document, .anchors = anchors };

	document->texts = g_string_chunk_new(1 << 16);
	document->blocks = g_ptr_array_new_with_free_func(g_free);
	yaml_parser_initialize(&reader.parser);
	yaml_parser_set_input_string(&reader.parser, (const yaml_char_t *)text, strlen(text));

	int result = read_stream(&reader);

	yaml_event_delete(&reader.event);
	yaml_parser_delete(&reader.parser);
	log_at(NULL, 0);
	return result < 0 ? NULL : g_steal_pointer(&document);
}

void config_document_free(struct config_document *document)
{
	g_string_chunk_free(document->texts);
	g_ptr_array_unref(document->blocks);
	g_free(document);
}
