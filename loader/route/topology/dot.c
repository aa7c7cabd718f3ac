// SPDX-License-Identifier: GPL-2.0-or-later
#include "loader/route/topology/dot.h"

#include <cgraph.h>
#include <stdio.h>
#include <string.h>

#include "loader/base/log.h"
#include "loader/base/value.h"
#include "loader/route/topology/dot_sieve.h"

#define MAX_COST 1e9
#define CABLE_FORM "cables are written as graph { \"sw1\":\"swp1\" -- \"sw2\":\"swp1\" }"

G_DEFINE_AUTOPTR_CLEANUP_FUNC(Agraph_t, agclose)

/* The parser reports through a function that takes no context. */
static GString *complaints;

static int take_complaint(char *text)
{
	g_string_append(complaints, text);
	return 0;
}

static int refuse_syntax(void)
{
	g_auto(GStrv) lines = g_strsplit(complaints->str, "\n", -1);

	for (char **line = lines; *line; line++)
		if (g_str_has_prefix(*line, "Error: "))
			return fail("this is not valid DOT: %.200s; " CABLE_FORM,
				    *line + strlen("Error: "));
	return fail("there is no graph in this file; " CABLE_FORM);
}

/* Reads to the end, which also leaves the parser ready for another file. */
static int read_graph(const char *text, Agraph_t **graph)
{
	g_autoptr(GString) said = complaints = g_string_new(NULL);
	FILE *stream = fmemopen((char *)text, strlen(text), "r");
	unsigned int others = 0;

	if (!stream)
		return refuse_syntax();
	agseterrf(take_complaint);
	agreseterrors();
	agreadline(1);
	*graph = agread(stream, NULL);
	for (Agraph_t *other; *graph && (other = agread(stream, NULL)); others++)
		agclose(other);
	fclose(stream);

	if (!*graph || strstr(said->str, "Error: "))
		return refuse_syntax();
	/* The one warning is of a name such as 10g or 10.0.0.1, which DOT cuts into two. */
	if (said->len)
		return fail("%.200s; put that name in double quotes",
			    g_strchomp(g_strdelimit(said->str, "\n", ' ')));
	return others ? fail("this file holds %u graphs; keep one", others + 1) : 0;
}

/* NULL if it is not set. */
static const char *attribute(void *object, const char *name)
{
	const char *value = agget(object, (char *)name);

	return value && *value ? value : NULL;
}

static int read_node(struct topology *topology, Agnode_t *node)
{
	static const char *const roles[] = { "switch", "host", NULL };
	uint32_t index = topology_add_node(topology, agnameof(node));
	const char *role = attribute(node, "role");
	int choice;

	if (!role)
		return 0;

	g_autofree char *what = g_strdup_printf("the role of '%.64s'", agnameof(node));

	TRY(parse_choice(what, role, roles, &choice));
	topology->nodes[index].role = ROLE_SWITCH + choice;
	return 0;
}

/* A port may be followed by a compass point, which only matters to drawings. */
static char *port_at(Agedge_t *edge, const char *end)
{
	static const char *const compass[] = { "n", "ne", "e", "se", "s", "sw",
					       "w", "nw", "c", "_",  "",  NULL };
	const char *port = attribute(edge, end), *colon = port ? strrchr(port, ':') : NULL;

	return colon && g_strv_contains(compass, colon + 1) ? g_strndup(port, colon - port)
							    : g_strdup(port);
}

static int read_cable_options(Agedge_t *edge, struct arc *arcs)
{
	const char *cost = attribute(edge, "cost"), *forbidden = attribute(edge, "forbidden");

	if (!cost && !forbidden)
		return 0;

	g_autofree char *what = g_strdup_printf("'forbidden' of the cable '%.64s' -- '%.64s'",
						agnameof(agtail(edge)), agnameof(aghead(edge)));
	g_autofree char *what_cost = g_strconcat("the cost", strchr(what, ' '), NULL);

	if (cost)
		TRY(parse_real(what_cost, cost, 0, MAX_COST, &arcs[0].cost));
	if (forbidden)
		TRY(parse_switch(what, forbidden, &arcs[0].forbidden));
	arcs[1].cost = arcs[0].cost;
	arcs[1].forbidden = arcs[0].forbidden;
	return 0;
}

static int read_cable(struct topology *topology, Agedge_t *edge)
{
	uint32_t a = topology_find(topology, agnameof(agtail(edge)));
	uint32_t b = topology_find(topology, agnameof(aghead(edge)));
	g_autofree char *a_port = port_at(edge, "tailport"), *b_port = port_at(edge, "headport");

	if (a == b)
		return 0;

	uint32_t arc = topology_add_cable(topology, a, a_port, b, b_port);

	return read_cable_options(edge, &topology->arcs[arc]);
}

static int check_ports(const struct topology *topology, const struct node *node, GHashTable *seen)
{
	g_hash_table_remove_all(seen);
	for_each_arc(index, node) {
		struct arc *arc = &topology->arcs[index];
		const struct arc *other = arc->port ? g_hash_table_lookup(seen, arc->port) : NULL;

		if (other)
			return fail(
				"port '%.64s' of '%.64s' is used twice, for cables to '%.64s' and "
				"to '%.64s'; a port takes one cable, which is listed once",
				arc->port, node->name, topology->nodes[other->to].name,
				topology->nodes[arc->to].name);
		if (arc->port)
			g_hash_table_insert(seen, (char *)arc->port, arc);
	}
	return 0;
}

static void note_loopbacks(Agraph_t *graph)
{
	Agnode_t *first = NULL;
	unsigned int count = 0;

	for (Agnode_t *node = agfstnode(graph); node; node = agnxtnode(graph, node))
		for (Agedge_t *edge = agfstout(graph, node); edge; edge = agnxtout(graph, edge))
			if (aghead(edge) == node && !count++)
				first = node;
	if (count)
		log_note("skipped %u loopback cable%s from '%.64s' to itself", count,
			 count > 1 ? "s, the first" : ",", agnameof(first));
}

static void warn_if_misplaced(Agraph_t *graph, const char *name, int kind, const char *owner)
{
	static const int kinds[] = { AGRAPH, AGNODE, AGEDGE };

	for (size_t i = 0; i < G_N_ELEMENTS(kinds); i++) {
		if (kinds[i] != kind && agattr(graph, kinds[i], (char *)name, NULL)) {
			log_warning("'%s' counts only on %s, and is passed over elsewhere", name,
				    owner);
			return;
		}
	}
}

static void warn_of_oddities(Agraph_t *graph)
{
	if (agisstrict(graph) && agattr(graph, AGEDGE, "tailport", NULL))
		log_warning("a strict graph keeps only the last cable between two nodes; remove "
			    "'strict' if any are parallel");
	warn_if_misplaced(graph, "seed", AGRAPH, "the graph");
	warn_if_misplaced(graph, "role", AGNODE, "a node");
	warn_if_misplaced(graph, "cost", AGEDGE, "a cable");
	warn_if_misplaced(graph, "forbidden", AGEDGE, "a cable");
	note_loopbacks(graph);
}

static int read_topology(const char *text, const uint64_t *override, bool warns,
			 struct topology *topology)
{
	g_autoptr(GHashTable) ports = g_hash_table_new(NULL, NULL);
	g_autoptr(Agraph_t) graph = NULL;
	uint64_t seed = DEFAULT_FABRIC_SEED;

	TRY(read_graph(text, &graph));
	if (!agnnodes(graph))
		return fail("the graph has no nodes; " CABLE_FORM);
	if (warns)
		warn_of_oddities(graph);
	if (attribute(graph, "seed"))
		TRY(parse_count("the graph's seed", attribute(graph, "seed"), 0, UINT64_MAX,
				&seed));

	for (Agnode_t *node = agfstnode(graph); node; node = agnxtnode(graph, node))
		TRY(read_node(topology, node));
	for (Agnode_t *node = agfstnode(graph); node; node = agnxtnode(graph, node))
		for (Agedge_t *edge = agfstout(graph, node); edge; edge = agnxtout(graph, edge))
			TRY(read_cable(topology, edge));

	topology_finish(topology, override ? *override : seed);
	for (uint32_t i = 0; i < topology->node_count; i++)
		TRY(check_ports(topology, &topology->nodes[i], ports));
	return 0;
}

static struct topology *parse(const char *text, const char *file, const uint64_t *seed, bool warns)
{
	g_autofree char *sieved = dot_sieve(text, file, warns);
	g_autoptr(Topology) topology = topology_new();

	log_at(file, 0);

	int result = sieved ? read_topology(sieved, seed, warns, topology) : FAILED;

	log_at(NULL, 0);
	return result < 0 ? NULL : g_steal_pointer(&topology);
}

struct topology *dot_parse(const char *text, const char *file, const uint64_t *seed)
{
	return parse(text, file, seed, true);
}

struct topology *dot_parse_again(const char *text, const char *file, const uint64_t *seed)
{
	return parse(text, file, seed, false);
}

/* An accent may be a character of its own, as macOS stores it, which nobody can see or type. */
static uint32_t find_in_form(const struct topology *topology, const char *name, GNormalizeMode form)
{
	g_autofree char *normal =
		g_utf8_validate(name, -1, NULL) ? g_utf8_normalize(name, -1, form) : NULL;

	return normal ? topology_find(topology, normal) : NO_NODE;
}

static bool is_alike(const char *a, const char *b)
{
	for (;; a++, b++) {
		a += strspn(a, " ");
		b += strspn(b, " ");
		if (!*a || g_ascii_tolower(*a) != g_ascii_tolower(*b))
			return !*a && !*b;
	}
}

int dot_require_node(const struct topology *topology, const char *name, uint32_t *node)
{
	if ((*node = topology_find(topology, name)) != NO_NODE ||
	    (*node = find_in_form(topology, name, G_NORMALIZE_NFD)) != NO_NODE ||
	    (*node = find_in_form(topology, name, G_NORMALIZE_NFC)) != NO_NODE)
		return 0;

	for (uint32_t i = 0; i < topology->node_count; i++)
		if (is_alike(topology->nodes[i].name, name))
			return fail("unknown node '%.64s'; the topology spells it '%.64s'", name,
				    topology->nodes[i].name);
	return fail("unknown node '%.64s'; name one of the topology's %u nodes, such as '%.64s'",
		    name, topology->node_count, topology->nodes[0].name);
}

static int compare_names(const void *a, const void *b)
{
	return strcmp(*(char *const *)a, *(char *const *)b);
}

char **names_from_array(GPtrArray *names)
{
	guint kept = 0;

	g_ptr_array_sort(names, compare_names);
	for (guint i = 0; i < names->len; i++) {
		if (kept && !strcmp(names->pdata[kept - 1], names->pdata[i]))
			g_free(names->pdata[i]);
		else
			names->pdata[kept++] = names->pdata[i];
	}
	g_ptr_array_set_free_func(names, NULL);
	g_ptr_array_set_size(names, kept);
	g_ptr_array_add(names, NULL);
	return (char **)g_ptr_array_free(names, FALSE);
}

/* Up to the first comma outside brackets; if those never close, up to the first comma. */
static size_t name_length(const char *list)
{
	size_t length = 0, depth = 0;

	for (; list[length] && list[length] != '\n' && (depth || list[length] != ','); length++) {
		depth += list[length] == '(' || list[length] == '[';
		depth -= depth && (list[length] == ')' || list[length] == ']');
	}
	return depth ? strcspn(list, ",\n") : length;
}

static char *cut_name(const char **list)
{
	const char *start = *list, *quote = *start == '"' ? strchr(start + 1, '"') : NULL;

	if (quote && strchr(",\n", quote[1 + strspn(quote + 1, " ")])) {
		*list = quote + 1;
		return g_strndup(start + 1, quote - start - 1);
	}
	*list += name_length(start);
	return g_strchomp(g_strndup(start, *list - start));
}

char **split_names(const char *what, const char *list)
{
	g_autoptr(GPtrArray) names = g_ptr_array_new();

	while (*(list += strspn(list, ", \t\r\n")))
		g_ptr_array_add(names, cut_name(&list));
	if (names->len)
		return names_from_array(g_steal_pointer(&names));
	(void)misuse("%s names nothing; give names with commas between them", what);
	return NULL;
}
