// SPDX-License-Identifier: GPL-2.0-or-later
/* `metrics`: one reading of the metrics, with no daemon and no open port. */
#include <stdio.h>

#include "loader/base/log.h"
#include "loader/base/output/output.h"
#include "loader/program/commands.h"
#include "loader/program/metrics/collect.h"

static void print_metrics(const json_t *result)
{
	fputs(json_string_value(json_object_get(result, "metrics")), stdout);
}

static int run_metrics(char **arguments UNUSED)
{
	g_autoptr(Metrics) metrics = metrics_new();

	TRY(metrics_collect(metrics));

	g_autofree char *text = metrics_text(metrics);

	return output_result(json_pack("{ss}", "metrics", text), print_metrics);
}

const struct command metrics_command = {
	.name = "metrics",
	.summary = "print the metrics once, in Prometheus's text format",
	.details = "This suits the node exporter's textfile collector. The daemon serves the same "
		   "metrics, and its own, if the configuration has a 'metrics' section.",
	.run = run_metrics,
};
