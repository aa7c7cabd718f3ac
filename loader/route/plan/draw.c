// SPDX-License-Identifier: GPL-2.0-or-later
#include "loader/route/plan/draw.h"

#include <string.h>

#define TREE_COLOUR "#333333"
#define FAULT_COLOUR "#d62728"

/* In pixels. */
#define MARGIN 20
#define ROW_HEIGHT 34
#define BOX_HEIGHT 24
#define COLUMN_GAP 70
#define LETTER_WIDTH 8

enum look {
	LOOK_TRANSIT,
	LOOK_ORIGIN,
	LOOK_RECEIVER,
	LOOK_STRAY
};

static const char *const look_colours[] = { "#ffffff", "#ffe08a", "#b7e1b0", "#f7b6b2" };

struct place {
	bool drawn;
	enum look look;
	uint32_t parent; /* the node from which it is first reached */
	uint32_t column, rows, next_row;
	double row;
};

struct picture {
	const struct plan *plan;
	struct place *places; /* by node */
	GArray *nodes;	      /* parents first */
	GArray *crossings;    /* each once, however many headers make it */
	uint32_t columns, box_width;
};

static struct place *place_at(const struct picture *picture, guint index)
{
	return &picture->places[g_array_index(picture->nodes, uint32_t, index)];
}

static void add_node(struct picture *picture, uint32_t node, uint32_t parent)
{
	struct place *place = &picture->places[node];
	long letters = g_utf8_strlen(picture->plan->topology->nodes[node].name, -1);

	if (place->drawn)
		return;
	place->drawn = true;
	place->parent = parent;
	place->column = parent == NO_NODE ? 0 : picture->places[parent].column + 1;
	picture->columns = MAX(picture->columns, place->column + 1);
	picture->box_width = MAX(picture->box_width, (letters + 2) * LETTER_WIDTH);
	g_array_append_val(picture->nodes, node);
}

static void set_looks(struct picture *picture, const GArray *nodes, enum look look)
{
	for (guint i = 0; i < nodes->len; i++)
		picture->places[g_array_index(nodes, uint32_t, i)].look = look;
}

static void add_part(struct picture *picture, const struct part *part, uint8_t *seen)
{
	for (guint i = 0; i < part->crossings->len; i++) {
		struct crossing crossing = g_array_index(part->crossings, struct crossing, i);
		const struct arc *arc = &picture->plan->topology->arcs[crossing.arc];
		uint8_t kind = 1 << crossing.false_positive;

		add_node(picture, arc->to, arc->from);
		if (!(seen[crossing.arc] & kind))
			g_array_append_val(picture->crossings, crossing);
		seen[crossing.arc] |= kind;
	}
	set_looks(picture, part->receivers, LOOK_RECEIVER);
	set_looks(picture, part->strays, LOOK_STRAY);
}

/* Each leaf has a row of its own, and every other node stands amid those under it. */
static void lay_out(struct picture *picture)
{
	for (guint i = picture->nodes->len; i-- > 0;) {
		struct place *place = place_at(picture, i);

		place->rows = MAX(place->rows, 1);
		if (i)
			picture->places[place->parent].rows += place->rows;
	}
	for (guint i = 0; i < picture->nodes->len; i++) {
		struct place *place = place_at(picture, i);

		if (i) {
			place->next_row = picture->places[place->parent].next_row;
			picture->places[place->parent].next_row += place->rows;
		}
		place->row = place->next_row + place->rows / 2.0;
	}
}

static char *draw(const struct plan *plan, void (*paint)(GString *, const struct picture *))
{
	g_autofree struct place *places = g_new0(struct place, plan->topology->node_count);
	g_autofree uint8_t *seen = g_new0(uint8_t, plan->topology->arc_count + 1);
	g_autoptr(GArray) nodes = g_array_new(FALSE, FALSE, sizeof(uint32_t));
	g_autoptr(GArray) crossings = g_array_new(FALSE, FALSE, sizeof(struct crossing));
	struct picture picture = { plan, places, nodes, crossings, 0, 0 };
	GString *text = g_string_new(NULL);

	add_node(&picture, plan->origin, NO_NODE);
	places[plan->origin].look = LOOK_ORIGIN;
	for (guint i = 0; i < plan->parts->len; i++)
		add_part(&picture, plan_part(plan, i), seen);
	lay_out(&picture);
	paint(text, &picture);
	return g_string_free(text, FALSE);
}

/* XML has no way to write most control characters. */
static char *xml_text(const char *text)
{
	g_autofree char *plain = g_strdup(text);

	for (char *c = plain; *c; c++)
		if (g_ascii_iscntrl(*c))
			*c = '?';
	return g_markup_escape_text(plain, -1);
}

/* In a DOT string a backslash is itself, unless it is left over before a quote or a line end. */
static void append_quoted(GString *dot, const char *before, const char *text)
{
	bool escapes = false;

	g_string_append_printf(dot, "%s\"", before);
	for (; *text; text++) {
		if (escapes && (*text == '"' || *text == '\n'))
			g_string_append_c(dot, '\\');
		if (*text == '"')
			g_string_append_c(dot, '\\');
		g_string_append_c(dot, *text);
		escapes = *text == '\\' && !escapes;
	}
	g_string_append(dot, escapes ? "\\\"" : "\"");
}

/*
 * In a plain label, \n would break the line. An HTML one knows only \N and its kin, and needs a tag
 * for Graphviz to tell it from the name.
 */
static void append_label(GString *dot, const char *before, const char *text)
{
	if (!strchr(text, '\\')) {
		append_quoted(dot, before, text);
		return;
	}

	g_autofree char *html = xml_text(text);

	g_string_append_printf(dot, "%s<<font>", before);
	for (const char *c = html; *c; c++) {
		if (*c == '\\' && c[1] && strchr("\\EGHLNT", c[1]))
			g_string_append_c(dot, '\\');
		g_string_append_c(dot, *c);
	}
	g_string_append(dot, "</font>>");
}

static void paint_dot_edge(GString *dot, const struct topology *topology, struct crossing crossing)
{
	const struct arc *arc = &topology->arcs[crossing.arc];

	append_quoted(dot, "\t", topology->nodes[arc->from].name);
	append_quoted(dot, " -> ", topology->nodes[arc->to].name);
	append_label(dot, " [label=", arc->port ? arc->port : "");
	if (crossing.false_positive)
		g_string_append(dot, ", class=\"false-positive\", style=dashed, "
				     "color=\"" FAULT_COLOUR "\"");
	g_string_append(dot, "];\n");
}

static void paint_dot(GString *dot, const struct picture *picture)
{
	const struct topology *topology = picture->plan->topology;

	g_string_append(dot, "digraph plan {\n\trankdir=LR;\n"
			     "\tnode [shape=box, style=\"filled,rounded\"];\n");
	for (guint i = 0; i < picture->nodes->len; i++) {
		const char *name = topology->nodes[g_array_index(picture->nodes, uint32_t, i)].name;

		append_quoted(dot, "\t", name);
		append_quoted(dot, " [fillcolor=", look_colours[place_at(picture, i)->look]);
		if (strchr(name, '\\'))
			append_label(dot, ", label=", name);
		g_string_append(dot, "];\n");
	}
	for (guint i = 0; i < picture->crossings->len; i++)
		paint_dot_edge(dot, topology,
			       g_array_index(picture->crossings, struct crossing, i));
	g_string_append(dot, "}\n");
}

static uint32_t left_of(const struct picture *picture, uint32_t column)
{
	return MARGIN + column * (picture->box_width + COLUMN_GAP);
}

static uint32_t middle_of(const struct place *place)
{
	return MARGIN + place->row * ROW_HEIGHT;
}

static void paint_svg_edge(GString *svg, const struct picture *picture, struct crossing crossing)
{
	const struct arc *arc = &picture->plan->topology->arcs[crossing.arc];
	const struct place *from = &picture->places[arc->from], *to = &picture->places[arc->to];
	uint32_t x1 = left_of(picture, from->column) + picture->box_width, y1 = middle_of(from);
	uint32_t x2 = left_of(picture, to->column), y2 = middle_of(to);
	g_autofree char *port = xml_text(arc->port ? arc->port : "");

	g_string_append_printf(
		svg,
		"<path d=\"M%u %u C%u %u %d %u %u %u\" fill=\"none\" %s/>\n"
		"<text x=\"%u\" y=\"%u\" font-size=\"9\" text-anchor=\"end\">%s</text>\n",
		x1, y1, x1 + COLUMN_GAP / 2, y1, (int)x2 - COLUMN_GAP / 2, y2, x2, y2,
		crossing.false_positive ? "class=\"false-positive\" stroke=\"" FAULT_COLOUR
					  "\" stroke-dasharray=\"5 3\""
					: "class=\"tree\" stroke=\"" TREE_COLOUR "\"",
		x2 - 3, y2 - 4, port);
}

static void paint_svg_node(GString *svg, const struct picture *picture, uint32_t node)
{
	const struct place *place = &picture->places[node];
	g_autofree char *name = xml_text(picture->plan->topology->nodes[node].name);
	uint32_t x = left_of(picture, place->column), y = middle_of(place);

	g_string_append_printf(svg,
			       "<rect x=\"%u\" y=\"%u\" width=\"%u\" height=\"%d\" rx=\"6\" "
			       "fill=\"%s\" stroke=\"" TREE_COLOUR "\"/>\n"
			       "<text x=\"%u\" y=\"%u\" text-anchor=\"middle\">%s</text>\n",
			       x, y - BOX_HEIGHT / 2, picture->box_width, BOX_HEIGHT,
			       look_colours[place->look], x + picture->box_width / 2, y + 4, name);
}

static void paint_svg(GString *svg, const struct picture *picture)
{
	g_string_append_printf(
		svg,
		"<svg xmlns=\"http://www.w3.org/2000/svg\" width=\"%u\" height=\"%u\" "
		"font-family=\"monospace\" font-size=\"13\">\n"
		"<rect width=\"100%%\" height=\"100%%\" fill=\"white\"/>\n",
		left_of(picture, picture->columns) - COLUMN_GAP + MARGIN,
		place_at(picture, 0)->rows * ROW_HEIGHT + 2 * MARGIN);
	for (guint i = 0; i < picture->crossings->len; i++)
		paint_svg_edge(svg, picture, g_array_index(picture->crossings, struct crossing, i));
	for (guint i = 0; i < picture->nodes->len; i++)
		paint_svg_node(svg, picture, g_array_index(picture->nodes, uint32_t, i));
	g_string_append(svg, "</svg>\n");
}

char *draw_dot(const struct plan *plan)
{
	return draw(plan, paint_dot);
}

char *draw_svg(const struct plan *plan)
{
	return draw(plan, paint_svg);
}
