// SPDX-License-Identifier: GPL-2.0-or-later
/* `route simulate`: the false-positive rates of the paper's Figures 7 to 12. */
#include <math.h>

#include "loader/base/globals.h"
#include "loader/base/log.h"
#include "loader/base/output/plot.h"
#include "loader/base/progress.h"
#include "loader/optimize/bloom.h"
#include "loader/route/encoding/model.h"
#include "loader/route/plan/request.h"
#include "loader/route/verbs/commands.h"

#define FIRST_FIGURE 7
#define LAST_FIGURE 12
#define MAX_LINKS 1000
#define MAX_COLUMNS 16

#define RATE(key, title)                 \
	{                                \
		key, title, CELL_PERCENT \
	}
#define ENCODING_RATES(suffix, note)                                                    \
	RATE("seeded" suffix, "seeded" note), RATE("optihash" suffix, "optihash" note), \
		RATE("zfilter" suffix, "zfilter" note)
#define BLOOM_RATES RATE("bloom_k7", "Eq. 1, k=7"), RATE("bloom_best_k", "Eq. 1, best k")
#define LINES(...) ((const struct column[]){ __VA_ARGS__, {} })

enum axis {
	AXIS_LINKS,
	AXIS_DEGREE,
	AXIS_DESTINATIONS,
	AXIS_COUNT
};

static const char *const axis_names[] = { "links", "degree", "destinations" };

/* Each ends with 0. */
static const uint32_t axis_points[AXIS_COUNT][16] = {
	{ 10, 15, 20, 25, 30, 36, 40, 45, 50, 60, 70, 80 },
	{ 3, 4, 5, 7, 10, 15, 20, 30, 40, 48 },
	{ 1, 2, 3, 5, 7, 9, 11, 13, 15, 17, 20 },
};

struct figure {
	const char *title;
	enum axis axis;
	uint32_t fixed[AXIS_COUNT];
	const struct column *lines;
	/* Some figures have a second set of lines, with one more value changed. */
	const char *second_suffix;
	enum axis second_axis;
	uint32_t second_value;
};

static const struct figure figures[] = {
	{ .title = "Figure 7: optihash with and without its search",
	  .fixed = { 0, 5, 1 },
	  .lines = LINES(ENCODING_RATES("", ""), RATE("optihash_unsearched", "optihash, no search"),
			 RATE("bloom_k1", "Eq. 1, k=1")) },
	{ .title = "Figure 8: the encodings and the Bloom filter",
	  .fixed = { 0, 5, 1 },
	  .lines = LINES(ENCODING_RATES("", ""), RATE("measured_k7", "measured, k=7"),
			 BLOOM_RATES) },
	{ .title = "Figure 9: two node degrees",
	  .fixed = { 0, 5, 1 },
	  .lines = LINES(ENCODING_RATES("", ""), ENCODING_RATES("_degree_7", ", degree 7"),
			 RATE("bloom_k7", "Eq. 1, k=7")),
	  .second_suffix = "_degree_7",
	  .second_axis = AXIS_DEGREE,
	  .second_value = 7 },
	{ .title = "Figure 10: by node degree",
	  .axis = AXIS_DEGREE,
	  .fixed = { 50, 0, 1 },
	  .lines = LINES(ENCODING_RATES("", ""), BLOOM_RATES) },
	{ .title = "Figure 11: unicast and 5 destinations",
	  .fixed = { 0, 5, 1 },
	  .lines = LINES(ENCODING_RATES("", ""), ENCODING_RATES("_multicast", ", multicast"),
			 BLOOM_RATES),
	  .second_suffix = "_multicast",
	  .second_axis = AXIS_DESTINATIONS,
	  .second_value = 5 },
	{ .title = "Figure 12: by destinations",
	  .axis = AXIS_DESTINATIONS,
	  .fixed = { 36, 5, 0 },
	  .lines = LINES(ENCODING_RATES("", ""), RATE("bloom_best_k", "Eq. 1, best k")) },
};

static struct {
	uint64_t figure, trials, values[AXIS_COUNT];
	struct request request;
	int format;
} flags = { .figure = 8, .trials = 40 };

enum measure {
	MEASURE_UNSEARCHED = ROUTE_ENCODINGS,
	MEASURE_PAPER_PROBES,
	MEASURE_COUNT
};

static void run_trial(struct search search, double *matches)
{
	struct route_code plain = route_code_for(ROUTE_ZFILTER, search.bits, 0);

	for (search.encoding = 0; search.encoding < ROUTE_ENCODINGS; search.encoding++)
		matches[search.encoding] += search_fewest_matches(search);
	matches[MEASURE_UNSEARCHED] +=
		model_matches(&search, route_code_for(ROUTE_OPTIHASH, search.bits, 0));
	plain.probes = PAPER_PROBES;
	matches[MEASURE_PAPER_PROBES] += model_matches(&search, plain);
}

static int measure(const uint32_t *values, const char *suffix, uint64_t *random, json_t *row)
{
	static const char *const names[] = { "seeded", "optihash", "zfilter", "optihash_unsearched",
					     "measured_k7" };
	struct model model = { values[AXIS_LINKS], values[AXIS_DEGREE], values[AXIS_DESTINATIONS] };
	g_autoptr(GArray) members = g_array_new(FALSE, FALSE, sizeof(struct hop));
	g_autoptr(GArray) others = g_array_new(FALSE, FALSE, sizeof(struct hop));
	struct search search = { .bits = request_bits(&flags.request),
				 .members = members,
				 .others = others };
	double matches[MEASURE_COUNT] = {};

	if (model_tested_links(&model) <= 0)
		return misuse("%u links through nodes of degree %u leave none to test beside %u "
			      "destinations; give more --links or fewer --destinations",
			      model.links, model.degree, model.destinations);
	for (uint64_t trial = 0; trial < flags.trials; trial++) {
		model_draw(&model, random, &search);
		run_trial(search, matches);
	}
	for (int i = 0; i < MEASURE_COUNT; i++) {
		g_autofree char *key = g_strconcat(names[i], suffix, NULL);

		json_object_set_new(row, key, json_real(matches[i] / flags.trials / others->len));
	}
	return 0;
}

static json_t *predict(const uint32_t *values)
{
	double bits = request_bits(&flags.request), links = values[AXIS_LINKS];

	return json_pack("{si si si sf sf sf}", "links", values[AXIS_LINKS], "degree",
			 values[AXIS_DEGREE], "destinations", values[AXIS_DESTINATIONS], "bloom_k1",
			 bloom_false_positives(links, bits, 1), "bloom_k7",
			 bloom_false_positives(links, bits, PAPER_PROBES), "bloom_best_k",
			 pow(0.5, bits / links * M_LN2));
}

static int add_row(const struct figure *figure, uint32_t point, uint64_t *random, json_t *rows)
{
	uint32_t values[AXIS_COUNT];

	for (int axis = 0; axis < AXIS_COUNT; axis++)
		values[axis] = flags.values[axis] ? flags.values[axis] : figure->fixed[axis];
	values[figure->axis] = point;

	json_t *row = predict(values);

	json_array_append_new(rows, row);
	TRY(measure(values, "", random, row));
	if (!figure->second_suffix)
		return 0;
	values[figure->second_axis] = figure->second_value;
	return measure(values, figure->second_suffix, random, row);
}

static int print_figure(const struct figure *figure, const json_t *rows)
{
	const char *x = axis_names[figure->axis];
	struct column columns[MAX_COLUMNS] = { { x, x, CELL_PLAIN } };
	struct plot plot = { .title = figure->title,
			     .x_key = x,
			     .x_label = x,
			     .y_label = "false positives among the links tested",
			     .lines = figure->lines };

	for (size_t i = 0; figure->lines[i].key; i++)
		columns[i + 1] = figure->lines[i];
	return output_figure(&plot, columns, rows, flags.format);
}

static int run_simulate(char **arguments UNUSED)
{
	const struct figure *figure = &figures[flags.figure - FIRST_FIGURE];
	const uint32_t only[] = { flags.values[figure->axis], 0 };
	const uint32_t *points = only[0] ? only : axis_points[figure->axis];
	json_auto_t *rows = json_array();
	uint64_t random = globals_seed();
	size_t count = 0;
	int result = 0;

	while (points[count])
		count++;

	struct progress progress = progress_begin("simulating", count);

	for (size_t i = 0; i < count && !result; i++) {
		result = add_row(figure, points[i], &random, rows);
		progress_update(&progress, i + 1);
	}
	progress_end(&progress);
	return result < 0 ? result : print_figure(figure, rows);
}

const struct command route_simulate_command = {
	.name = "simulate",
	.summary = "measure the encodings' false positives, as in the optihash paper",
	.details = "Each trial draws a route through nodes of one degree, puts all of its links in "
		   "one header, and counts the links beside it that match. Figures 7, 8, 9 and 11 "
		   "vary the route's links, 10 the degree, and 12 the destinations. Giving the "
		   "value that a figure varies computes that one point. --seed repeats a run.",
	.flags =
		(const struct setting[]){
			SETTING_COUNT("figure", "N", &flags.figure, FIRST_FIGURE, LAST_FIGURE,
				      "the paper's figure, from 7 to 12 (8)"),
			SETTING_COUNT("trials", "N", &flags.trials, 1, 100000,
				      "routes for each point (40)"),
			SETTING_COUNT("links", "N", &flags.values[AXIS_LINKS], 2, MAX_LINKS,
				      "links in a route"),
			SETTING_COUNT("degree", "N", &flags.values[AXIS_DEGREE], 3, ROUTE_BADGES,
				      "links at each node (5)"),
			SETTING_COUNT("destinations", "N", &flags.values[AXIS_DESTINATIONS], 1,
				      MAX_LINKS, "ends of a route (1)"),
			SETTING_CHOICE("bits", &flags.request.bits, bits_names,
				       "the length of the filter (256)"),
			SETTING_CHOICE("format", &flags.format, figure_format_names,
				       "how to print the result (table)"),
			{},
		},
	.run = run_simulate,
};
