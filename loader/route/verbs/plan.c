// SPDX-License-Identifier: GPL-2.0-or-later
/* `route plan`: the headers for a set of receivers, worked out offline. */
#include "loader/base/globals.h"
#include "loader/base/log.h"
#include "loader/base/output/output.h"
#include "loader/base/text/textfile.h"
#include "loader/route/plan/draw.h"
#include "loader/route/plan/report.h"
#include "loader/route/plan/request.h"
#include "loader/route/topology/dot.h"
#include "loader/route/verbs/commands.h"

enum plan_format {
	PLAN_AS_TABLE,
	PLAN_AS_DOT,
	PLAN_AS_SVG
};

static const char *const format_names[] = { "table", "dot", "svg", NULL };

static struct {
	const char *topology, *from, *to, *output;
	struct request request;
	int format;
} flags;

static bool output_ends_in(const char *pattern)
{
	return g_regex_match_simple(pattern, flags.output, G_REGEX_CASELESS | G_REGEX_RAW, 0);
}

static int settle_output(void)
{
	if (!flags.output)
		return 0;
	TRY(textfile_check_output("--output", flags.output, flags.topology));
	if (output_ends_in("\\.(png|jpe?g|gif|bmp|tiff?|webp|pdf|e?ps|svgz|html?|json|csv)$"))
		return misuse(
			"--output is '%s', but a plan is drawn only as .svg or .dot; for other "
			"pictures, pipe --format dot to Graphviz, as in 'dot -Tpng'",
			flags.output);
	if (flags.format == PLAN_AS_TABLE)
		flags.format = output_ends_in("\\.svg$") ? PLAN_AS_SVG : PLAN_AS_DOT;
	return 0;
}

static int print_plan(const struct plan *plan)
{
	if (flags.format == PLAN_AS_TABLE)
		return output_result(report_plan(plan), report_print);

	g_autofree char *drawing = flags.format == PLAN_AS_SVG ? draw_svg(plan) : draw_dot(plan);

	if (flags.output && strcmp(flags.output, "-") != 0) {
		TRY(textfile_write(flags.output, drawing));
		return output_result(report_plan(plan), report_print);
	}
	if (!globals.json)
		return textfile_write("-", drawing);

	json_t *report = report_plan(plan);

	json_object_set_new(report, "drawing", json_text(drawing));
	return output_result(report, NULL);
}

static int run_plan(char **arguments UNUSED)
{
	g_auto(GStrv) receivers = flags.request.receivers = split_names("--to", flags.to);

	if (!receivers)
		return MISUSED;
	TRY(settle_output());

	g_autofree char *text = dot_read(flags.topology);
	g_autoptr(Topology) topology = text ? dot_parse(text, textfile_name(flags.topology),
							globals.has_seed ? &globals.seed : NULL)
					    : NULL;
	g_auto(Plan) plan = {};
	uint32_t origin;

	if (!topology)
		return FAILED;
	TRY(dot_require_node(topology, flags.from, &origin));
	TRY(request_plan(&flags.request, topology, origin, &plan));
	return print_plan(&plan);
}

const struct command route_plan_command = {
	.name = "plan",
	.summary = "work out a delivery tree and its headers, without touching the kernel",
	.details = "The topology is a Graphviz graph of cables such as \"sw1\":\"swp1\" -- "
		   "\"sw2\":\"swp1\"; the ports may be left out here. A cable takes cost=N, the "
		   "price of a false positive on it, and forbidden=true. A node takes role=host or "
		   "role=switch. The fabric seed is --seed, else the graph's seed=N, else 0.\n\n"
		   "A tree that one header cannot carry without false positives is split over "
		   "several. No plan loops or delivers twice, whatever --max-headers is. 'route "
		   "add' on the --from node installs exactly this plan.",
	.flags =
		(const struct setting[]){
			SETTING_TEXT("topology", "FILE.dot", &flags.topology, "the cabling",
				     .required = true),
			SETTING_TEXT("from", "NODE", &flags.from, "the ingress node",
				     .required = true),
			SETTING_TEXT("to", "NODE,...", &flags.to, "the receivers",
				     .required = true),
			REQUEST_SETTINGS(&flags.request),
			SETTING_CHOICE("format", &flags.format, format_names,
				       "list the plan (table), or draw it"),
			SETTING_TEXT("output", "FILE", &flags.output,
				     "draw it in this file, as SVG if that ends in .svg"),
			{},
		},
	.run = run_plan,
};
