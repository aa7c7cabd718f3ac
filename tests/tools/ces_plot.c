// SPDX-License-Identifier: GPL-2.0-or-later
/* Draws the delays that ces_load measured. */
#include <stdio.h>

#include "loader/base/log.h"
#include "loader/base/output/plot.h"
#include "tests/support/tool.h"

static const struct column lines[] = {
	{ "fifo", "FIFO", CELL_PLAIN },
	{ "dscp", "DSCP priority", CELL_PLAIN },
	{ "ces", "ces", CELL_PLAIN },
	{},
};

static const struct plot plot = {
	.title = "Calls on a link at twice its load, all traffic marked EF",
	.x_key = "percentile",
	.x_label = "percentile of the packets that arrived",
	.y_label = "delay (ms)",
	.lines = lines,
	.log_y = true,
};

static int run_plot(char **arguments __attribute__((unused)))
{
	json_error_t error;
	json_auto_t *rows = json_loadf(stdin, 0, &error);

	return rows ? output_figure(&plot, lines, rows, FIGURE_SVG) : fail("%s", error.text);
}

int main(int argc, char **argv)
{
	static const struct command root = {
		.name = "ces_plot",
		.summary = "plot a JSON list of {percentile, fifo, dscp, ces} from standard input",
		.run = run_plot,
	};

	return tool_main(&root, argc, argv);
}
