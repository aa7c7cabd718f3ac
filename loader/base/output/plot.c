// SPDX-License-Identifier: GPL-2.0-or-later
#include "loader/base/output/plot.h"

#include <glib.h>
#include <math.h>
#include <stdio.h>

#include "loader/base/globals.h"
#include "loader/base/output/output.h"

enum {
	WIDTH = 860,
	HEIGHT = 440,
	LEFT = 80,
	RIGHT = 620,
	TOP = 50,
	BOTTOM = 380
};

const char *const figure_format_names[] = { "table", "csv", "svg", NULL };

/* Okabe and Ito's colours, which colour-blind readers can tell apart. */
static const char *const colours[] = { "#0072b2", "#d55e00", "#009e73", "#cc79a7",
				       "#e69f00", "#56b4e9", "#000000" };

/* On a logarithmic axis, `low`, `high` and `step` are exponents. */
struct axis {
	bool logarithmic;
	double low, high, step;
	int start, end;
};

/* NAN for a value that the axis cannot show. */
static double axis_value(const struct axis *axis, const json_t *row, const char *key)
{
	const json_t *cell = json_object_get(row, key);
	double value = json_number_value(cell);

	if (!json_is_number(cell) || (axis->logarithmic && value <= 0))
		return NAN;
	return axis->logarithmic ? log10(value) : value;
}

static void axis_cover(struct axis *axis, const json_t *rows, const char *key)
{
	for (size_t i = 0; i < json_array_size(rows); i++) {
		axis->low = fmin(axis->low, axis_value(axis, json_array_get(rows, i), key));
		axis->high = fmax(axis->high, axis_value(axis, json_array_get(rows, i), key));
	}
}

/* Widens the axis to whole steps of 1, 2 or 5 times a power of ten. */
static void axis_round(struct axis *axis)
{
	if (axis->low > axis->high)
		axis->low = axis->high = 0;
	if (axis->low == axis->high)
		axis->high++;

	double least = (axis->high - axis->low) / 8;
	double power = pow(10, floor(log10(least)));

	axis->step = power * (least > 5 * power	  ? 10
			      : least > 2 * power ? 5
			      : least > power	  ? 2
						  : 1);
	if (axis->logarithmic)
		axis->step = ceil(axis->step);
	axis->low = floor(axis->low / axis->step) * axis->step;
	axis->high = ceil(axis->high / axis->step) * axis->step;
}

static double axis_place(const struct axis *axis, double value)
{
	return axis->start +
	       (value - axis->low) / (axis->high - axis->low) * (axis->end - axis->start);
}

static void add_text(GString *svg, double x, double y, const char *attributes, const char *text)
{
	g_autofree char *escaped = g_markup_escape_text(text, -1);

	g_string_append_printf(svg, "<text x='%.1f' y='%.1f' %s>%s</text>\n", x, y, attributes,
			       escaped);
}

static void add_grid(GString *svg, const struct axis *axis, bool is_x, bool percent)
{
	for (long i = 0; i <= lround((axis->high - axis->low) / axis->step); i++) {
		double tick = axis->low + i * axis->step, at = axis_place(axis, tick);
		double value = axis->logarithmic ? pow(10, tick) : tick;
		g_autofree char *label = g_strdup_printf("%.8g%s", percent ? 100 * value : value,
							 percent ? "%" : "");

		g_string_append_printf(svg, "<path d='M%.1f %.1f%c%d' stroke='#ddd'/>\n",
				       is_x ? at : LEFT, is_x ? TOP : at, is_x ? 'V' : 'H',
				       is_x ? BOTTOM : RIGHT);
		if (is_x)
			add_text(svg, at, BOTTOM + 18, "text-anchor='middle'", label);
		else
			add_text(svg, LEFT - 8, at + 4, "text-anchor='end'", label);
	}
}

static void add_line(GString *svg, const struct plot *plot, const json_t *rows,
		     const struct axis *x, const struct axis *y, size_t index)
{
	const struct column *line = &plot->lines[index];
	int legend_y = TOP + 10 + 22 * index;
	char pen = 'M';

	g_string_append_printf(svg, "<path fill='none' stroke-width='2' stroke='%s'%s d='M%d %dh22",
			       colours[index % G_N_ELEMENTS(colours)],
			       index < G_N_ELEMENTS(colours) ? "" : " stroke-dasharray='5 3'",
			       RIGHT + 16, legend_y);
	for (size_t i = 0; i < json_array_size(rows); i++) {
		double across = axis_place(x, axis_value(x, json_array_get(rows, i), plot->x_key));
		double up = axis_place(y, axis_value(y, json_array_get(rows, i), line->key));

		if (!isnan(across + up))
			g_string_append_printf(svg, "%c%.1f %.1f", pen, across, up);
		pen = isnan(across + up) ? 'M' : 'L';
	}
	g_string_append(svg, "'/>\n");
	add_text(svg, RIGHT + 44, legend_y + 4, "", line->title);
}

char *plot_svg(const struct plot *plot, const json_t *rows)
{
	struct axis x = { plot->log_x, INFINITY, -INFINITY, .start = LEFT, .end = RIGHT };
	struct axis y = { plot->log_y, plot->log_y ? INFINITY : 0, -INFINITY, .start = BOTTOM,
			  .end = TOP };
	GString *svg = g_string_new(NULL);

	axis_cover(&x, rows, plot->x_key);
	for (const struct column *line = plot->lines; line->key; line++)
		axis_cover(&y, rows, line->key);
	axis_round(&x);
	axis_round(&y);

	g_string_printf(svg,
			"<svg xmlns='http://www.w3.org/2000/svg' width='%d' height='%d' "
			"font-family='sans-serif' font-size='12'>\n"
			"<rect width='100%%' height='100%%' fill='white'/>\n",
			WIDTH, HEIGHT);
	add_text(svg, LEFT, TOP - 22, "font-size='15' font-weight='bold'", plot->title);
	add_text(svg, (LEFT + RIGHT) / 2.0, HEIGHT - 16, "text-anchor='middle'", plot->x_label);
	add_text(svg, -(TOP + BOTTOM) / 2.0, 18, "text-anchor='middle' transform='rotate(-90)'",
		 plot->y_label);
	add_grid(svg, &x, true, false);
	add_grid(svg, &y, false, plot->lines->format == CELL_PERCENT);
	for (size_t i = 0; plot->lines[i].key; i++)
		add_line(svg, plot, rows, &x, &y, i);
	return g_string_free(g_string_append(svg, "</svg>\n"), FALSE);
}

int output_figure(const struct plot *plot, const struct column *columns, const json_t *rows,
		  enum figure_format format)
{
	if (globals.json)
		return output_result(json_pack("{ss sO}", "title", plot->title, "rows", rows),
				     NULL);

	if (format == FIGURE_SVG) {
		g_autofree char *svg = plot_svg(plot, rows);

		fputs(svg, stdout);
	} else if (format == FIGURE_CSV) {
		output_csv(rows, columns);
	} else {
		printf("%s\n\n", plot->title);
		output_table(rows, columns);
	}
	return 0;
}
