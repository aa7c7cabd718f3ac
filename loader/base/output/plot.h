// SPDX-License-Identifier: GPL-2.0-or-later
/* Line plots as SVG, for the simulations. */
#pragma once

#include <jansson.h>
#include <stdbool.h>

#include "loader/base/output/table.h"

/* One column of a table runs along x, and each of some others is a line. */
struct plot {
	const char *title;
	const char *x_key, *x_label;
	const char *y_label;
	const struct column *lines; /* the titles make the legend; the first's format labels y */
	bool log_x, log_y;
};

/* `rows` is an array of objects, in the order of x. The caller frees the text. */
char *plot_svg(const struct plot *plot, const json_t *rows);

enum figure_format {
	FIGURE_TABLE,
	FIGURE_CSV,
	FIGURE_SVG
};

/* "table", "csv", "svg": the choices of a simulation's --format. */
extern const char *const figure_format_names[];

/* Prints a simulation's rows in that format, or as {"title", "rows"} under --json. */
int output_figure(const struct plot *plot, const struct column *columns, const json_t *rows,
		  enum figure_format format);
