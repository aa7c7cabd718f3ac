// SPDX-License-Identifier: GPL-2.0-or-later
#include "loader/route/topology/dot_sieve.h"

#include <stdint.h>
#include <string.h>

#include "loader/base/log.h"

#include "loader/route/topology/dot_attributes.h"
#include "loader/route/topology/dot_lexer.h"

/* A 48-port fat-tree has 82,944 cables. The fuzzer sets a limit that it can reach. */
#ifndef MAX_CABLES
#define MAX_CABLES 1000000
#endif
#define MAX_SUBGRAPHS 100000
#define MAX_DEPTH 32
#define MAX_NAME_BYTES 4096
/* Graphviz enters a node or edge in every subgraph around it, and sets each attribute on each. */
#define MAX_ENTRIES 6000000

/* A graph or subgraph that is open. Nodes are counted each time that they are named. */
struct scope {
	uint64_t nodes;
	uint64_t *named_nodes; /* of all subgraphs of its name so far, which are one */
	uint64_t tails;	       /* the nodes before the last "--" of this statement */
	uint64_t heads;	       /* and those after it */
	uint64_t made;	       /* what the statement's attributes will be set on */
};

struct sieve {
	const char *file;
	struct dot_token token;
	int previous; /* the kind of the token before */
	GString *out;
	size_t line; /* that `out` has reached */
	GHashTable *warned, *subgraphs;

	struct scope scopes[MAX_DEPTH + 1];
	size_t depth;
	bool in_brackets, in_heading; /* the latter from "graph" or "subgraph" to the brace */
	uint64_t *heading_nodes;
	uint64_t cables, entries, subgraph_count;
};

static void advance(struct sieve *sieve)
{
	sieve->previous = sieve->token.kind;
	sieve->token = dot_token_next(&sieve->token);
	log_at(sieve->file, sieve->token.line);
}

static void write_text(struct sieve *sieve, const char *text, size_t length)
{
	for (; sieve->line < sieve->token.line; sieve->line++)
		g_string_append_c(sieve->out, '\n');
	for (size_t i = 0; i < length; i++)
		sieve->line += text[i] == '\n';
	g_string_append_c(g_string_append_len(sieve->out, text, length), ' ');
}

static int copy_token(struct sieve *sieve, const struct dot_token *token)
{
	size_t length = token->end - token->start;

	if (length > MAX_NAME_BYTES && !*token->end)
		return fail(
			"this is not valid DOT: the quote or comment that starts here never ends");
	if (length > MAX_NAME_BYTES)
		return fail("'%s...' is longer than the limit of %d bytes for a name",
			    dot_token_text(token).text, MAX_NAME_BYTES);
	if (dot_token_is_id(token) && !sieve->in_heading &&
	    !g_utf8_validate_len(token->start, length, NULL))
		return fail(
			"'%s' is not UTF-8, but in a legacy code page such as Windows-1252; save "
			"the file as UTF-8, or give the graph a charset, as in charset=latin1",
			dot_token_text(token).text);
	write_text(sieve, token->start, length);
	return 0;
}

static int count_entries(struct sieve *sieve, uint64_t entries)
{
	if ((sieve->entries += entries) > MAX_ENTRIES)
		return fail("the graph expands to more than the limit of %d nodes, cables and "
			    "attributes, counted in each subgraph around them",
			    MAX_ENTRIES);
	return 0;
}

/* At a node or subgraph that is not the next of a list such as "a, b". */
static void begin_operand(struct sieve *sieve)
{
	struct scope *scope = &sieve->scopes[sieve->depth];
	bool follows_edge = sieve->previous == TOKEN_EDGE;

	scope->tails = follows_edge ? scope->heads : 0;
	scope->made = follows_edge ? scope->made : 0;
	scope->heads = 0;
}

static int add_heads(struct sieve *sieve, uint64_t nodes)
{
	struct scope *scope = &sieve->scopes[sieve->depth];
	uint64_t cables = scope->tails * nodes;

	scope->heads += nodes;
	scope->nodes = MIN(scope->nodes + nodes, MAX_ENTRIES);
	scope->made += scope->tails ? cables : nodes;
	if ((sieve->cables += cables) > MAX_CABLES)
		return fail("the graph has more than the limit of %d cables; an edge between two "
			    "subgraphs is a cable for each pair of their nodes",
			    MAX_CABLES);
	return count_entries(sieve, cables * sieve->depth);
}

static int open_scope(struct sieve *sieve)
{
	if (!sieve->in_heading)
		begin_operand(sieve);
	if (sieve->depth == MAX_DEPTH)
		return fail("this is nested deeper than the limit of %d levels", MAX_DEPTH);
	if (sieve->subgraph_count++ > MAX_SUBGRAPHS)
		return fail("the file has more than the limit of %d subgraphs", MAX_SUBGRAPHS);

	uint64_t *named = g_steal_pointer(&sieve->heading_nodes);

	sieve->scopes[++sieve->depth] =
		(struct scope){ .nodes = named ? *named : 0, .named_nodes = named };
	sieve->in_heading = false;
	return 0;
}

static int close_scope(struct sieve *sieve)
{
	const struct scope *scope = &sieve->scopes[sieve->depth--];

	if (scope->named_nodes)
		*scope->named_nodes = MAX(*scope->named_nodes, scope->nodes);
	return add_heads(sieve, scope->nodes);
}

static bool is_keyword(const struct dot_token *token, const char *word)
{
	return token->kind == TOKEN_WORD && (size_t)(token->end - token->start) == strlen(word) &&
	       !g_ascii_strncasecmp(token->start, word, strlen(word));
}

/* By the letters and digits of its name, which are the same however that is quoted or joined. */
static uint64_t *nodes_of_subgraph(struct sieve *sieve)
{
	g_autofree char *key = dot_token_letters(&sieve->token);
	uint64_t *nodes = g_hash_table_lookup(sieve->subgraphs, key);

	if (!nodes)
		g_hash_table_insert(sieve->subgraphs, g_steal_pointer(&key),
				    nodes = g_new0(uint64_t, 1));
	return nodes;
}

static int take_id(struct sieve *sieve)
{
	const struct dot_token *token = &sieve->token;

	if (sieve->in_brackets || sieve->previous == ':')
		return 0;
	if (sieve->in_heading || !sieve->depth) {
		if (sieve->depth && !sieve->heading_nodes)
			sieve->heading_nodes = nodes_of_subgraph(sieve);
		sieve->in_heading = true;
		return 0;
	}
	if (sieve->previous != ',')
		begin_operand(sieve);
	sieve->in_heading = is_keyword(token, "subgraph");
	if (sieve->in_heading)
		return 0;
	if (token->kind == TOKEN_WORD && !strncmp(token->start, "“", strlen("“")) &&
	    sieve->warned && g_hash_table_add(sieve->warned, g_strdup("“")))
		log_warning("the curly quotes of %s are part of its name; type plain ones",
			    dot_token_text(token).text);
	TRY(count_entries(sieve, sieve->depth));
	return add_heads(sieve, 1);
}

/* At the name of "name=value", which it leaves at the value. */
static int take_attribute(struct sieve *sieve, const struct dot_token *value)
{
	const char *ours = dot_attribute_of(dot_token_text(&sieve->token).text,
					    dot_token_text(value).text, sieve->warned);
	struct dot_token next = dot_token_next(value);

	if (ours) {
		write_text(sieve, ours, strlen(ours));
		write_text(sieve, "=", 1);
		sieve->token = *value;
		TRY(copy_token(sieve, value));
		return count_entries(sieve,
				     1 + sieve->in_brackets * sieve->scopes[sieve->depth].made);
	}
	/* Outside brackets something must stay, or what stood around it would be joined. */
	if (!sieve->in_brackets)
		write_text(sieve, "_=_", strlen("_=_"));
	sieve->token = sieve->in_brackets && (next.kind == ',' || next.kind == ';') ? next : *value;
	return 0;
}

static int take_token(struct sieve *sieve)
{
	const struct dot_token *token = &sieve->token;

	if (dot_token_is_id(token)) {
		struct dot_token equals = dot_token_next(token);
		struct dot_token value = equals.kind == '=' ? dot_token_next(&equals) : equals;

		/* A value that runs to the end of the file is left, to be refused. */
		if (equals.kind == '=' && dot_token_is_id(&value) && *value.end)
			return take_attribute(sieve, &value);
		TRY(take_id(sieve));
	} else if (token->kind == '{') {
		TRY(open_scope(sieve));
	} else if (token->kind == '}' && sieve->depth) {
		TRY(close_scope(sieve));
	} else if (token->kind == '[' || token->kind == ']') {
		sieve->in_brackets = token->kind == '[';
	}
	return copy_token(sieve, token);
}

char *dot_sieve(const char *text, const char *file, bool warns)
{
	g_autoptr(GHashTable) warned = g_hash_table_new_full(g_str_hash, g_str_equal, g_free, NULL);
	g_autoptr(GHashTable) subgraphs =
		g_hash_table_new_full(g_str_hash, g_str_equal, g_free, g_free);
	g_autoptr(GString) out = g_string_new(NULL);
	struct sieve sieve = { .file = file,
			       .token = dot_token_before(text),
			       .out = out,
			       .line = 1,
			       .warned = warns ? warned : NULL,
			       .subgraphs = subgraphs };
	int result = 0;

	for (advance(&sieve); sieve.token.kind != TOKEN_END && result == 0; advance(&sieve))
		result = take_token(&sieve);
	log_at(NULL, 0);
	return result < 0 ? NULL : g_string_free(g_steal_pointer(&out), FALSE);
}
