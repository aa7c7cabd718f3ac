// SPDX-License-Identifier: GPL-2.0-or-later
/* `ces simulate`: the paper's Figures 5 to 7. */
#include <stdio.h>

#include "include/ces/refreshing.h"
#include "loader/base/globals.h"
#include "loader/base/log.h"
#include "loader/base/output/output.h"
#include "loader/base/output/plot.h"
#include "loader/base/progress.h"
#include "loader/ces/paper/experiment.h"
#include "loader/ces/paper/wavelet.h"
#include "loader/ces/verbs/commands.h"

#define FIRST_FIGURE 5
#define LAST_FIGURE 7
#define SHAPES 7 /* u = 1, 2, 4 ... 64 */
#define DEVIATIONS 6
#define DEVIATION(step) (0.1 + 0.11 * (step))

static struct {
	uint64_t figure, trials, arrivals, probes;
	int format;
} flags = { .trials = 20, .arrivals = EXPERIMENT_ARRIVALS };

static const struct column cost_columns[] = {
	{ "hash_groups", "HASH GROUPS", CELL_PLAIN },
	{ "filters", "FILTERS", CELL_PLAIN },
	{ "hashes", "HASHES, PAPER", CELL_PLAIN },
	{ "words_read", "WORDS READ HERE, AT MOST", CELL_PLAIN },
	{},
};

static const struct column waste_columns[] = {
	{ "filters", "FILTERS", CELL_PLAIN },
	{ "hash_groups", "HASH GROUPS", CELL_PLAIN },
	{ "waste", "WASTE", CELL_PERCENT },
	{},
};

static const struct column error_columns[] = {
	{ "std", "STD", CELL_PLAIN },
	{ "u1", "u=1", CELL_PERCENT },
	{ "u2", "u=2", CELL_PERCENT },
	{ "u4", "u=4", CELL_PERCENT },
	{ "u8", "u=8", CELL_PERCENT },
	{ "u16", "u=16", CELL_PERCENT },
	{ "u32", "u=32", CELL_PERCENT },
	{ "u64", "u=64", CELL_PERCENT },
	{ "formula", "EVEN LOAD", CELL_PERCENT },
	{},
};

/* The paper hashes once for each group. With rotation, k words answer for 47 groups. */
static json_t *cost_rows(void)
{
	json_t *rows = json_array();

	for (int groups = 1; groups <= EXPERIMENT_SLOTS; groups *= 2) {
		int filters = EXPERIMENT_SLOTS / groups;
		int runs = filters * ((groups + RBF_WORD_BITS - 1) / RBF_WORD_BITS);

		json_array_append_new(rows,
				      json_pack("{si si si si}", "hash_groups", groups, "filters",
						filters, "hashes", groups * EXPERIMENT_HASHES,
						"words_read", runs * EXPERIMENT_HASHES));
	}
	return rows;
}

static json_t *waste_rows(void)
{
	json_t *rows = json_array();

	for (int filters = 1; filters <= EXPERIMENT_SLOTS; filters *= 2)
		json_array_append_new(rows, json_pack("{si si sf}", "filters", filters,
						      "hash_groups", EXPERIMENT_SLOTS / filters,
						      "waste", experiment_waste(filters)));
	return rows;
}

/* Every shape gets the same traffic. */
static void run_trial(const struct wavelet_model *model, uint64_t *random, double *sums)
{
	uint32_t counts[EXPERIMENT_SLOTS];

	wavelet_arrivals(model, flags.arrivals, random, counts, EXPERIMENT_SLOTS);
	for (int shape = 0; shape < SHAPES; shape++) {
		struct experiment *experiment = experiment_new(1 << shape, counts, random);

		sums[shape] += flags.probes ? experiment_probe(experiment, flags.probes, random)
					    : experiment_false_positives(experiment);
		experiment_free(experiment);
	}
}

static json_t *error_rows(void)
{
	struct progress progress = progress_begin("trials", DEVIATIONS * flags.trials);
	uint64_t random = globals_seed();
	json_t *rows = json_array();

	for (int step = 0; step < DEVIATIONS; step++) {
		struct wavelet_model model = { 0.7, DEVIATION(step), .levels = 2, .beta = 10 };
		json_t *row = json_pack("{sf sf}", "std", model.deviation, "formula",
					experiment_formula(1, flags.arrivals));
		double sums[SHAPES] = {};

		for (uint64_t trial = 0; trial < flags.trials; trial++) {
			run_trial(&model, &random, sums);
			progress_update(&progress, step * flags.trials + trial);
		}
		for (int shape = 0; shape < SHAPES; shape++)
			json_object_set_new(row, error_columns[1 + shape].key,
					    json_real(sums[shape] / flags.trials));
		json_array_append_new(rows, row);
	}
	progress_end(&progress);
	return rows;
}

static const struct figure {
	struct plot plot;
	const struct column *columns;
	json_t *(*rows)(void);
} figures[] = {
	{ { "Figure 5: hashes for a query of all 64 slots", "hash_groups", "hash groups (v)",
	    "hashes", cost_columns + 2, .log_x = false },
	  cost_columns,
	  cost_rows },
	{ { "Figure 6: memory in the spare filter", "filters", "filters (u)", "waste",
	    waste_columns + 2, .log_x = true },
	  waste_columns,
	  waste_rows },
	{ { "Figure 7: false positives under bursts", "std",
	    "deviation of the coarse scaling coefficients", "false positives in any slot",
	    error_columns + 1, .log_y = true },
	  error_columns,
	  error_rows },
};

static void print_figures(const json_t *result)
{
	const json_t *list = json_object_get(result, "figures");

	for (size_t i = 0; i < ARRAY_SIZE(figures); i++) {
		printf("%s%s\n", i ? "\n" : "", figures[i].plot.title);
		output_table(json_object_get(json_array_get(list, i), "rows"), figures[i].columns);
	}
}

static int run_simulate(char **arguments UNUSED)
{
	if (flags.figure || flags.format != FIGURE_TABLE) {
		const struct figure *figure =
			&figures[(flags.figure ?: LAST_FIGURE) - FIRST_FIGURE];
		json_auto_t *rows = figure->rows();

		return output_figure(&figure->plot, figure->columns, rows, flags.format);
	}

	json_t *list = json_array();

	for (size_t i = 0; i < ARRAY_SIZE(figures); i++)
		json_array_append_new(list, json_pack("{si ss so}", "figure", FIRST_FIGURE + (int)i,
						      "title", figures[i].plot.title, "rows",
						      figures[i].rows()));
	return output_result(json_pack("{so}", "figures", list), print_figures);
}

const struct command ces_simulate_command = {
	.name = "simulate",
	.summary = "reproduce the paper's Figures 5 to 7",
	.details = "The filter has 64 slots, 4 hashes and 12 Mbit. Figures 5 and 6 are computed. "
		   "Figure 7 fills the data path's filter with multifractal wavelet traffic, and "
		   "takes the false positives from the bits that are set, or from --probes.",
	.flags =
		(const struct setting[]){
			SETTING_COUNT("figure", "N", &flags.figure, FIRST_FIGURE, LAST_FIGURE,
				      "only this one (default: all as tables, else 7)"),
			SETTING_COUNT("trials", "N", &flags.trials, 1, 1000,
				      "runs for each point (default 20)"),
			SETTING_COUNT("arrivals", "N", &flags.arrivals, 1, 1 << 24,
				      "packets in the window (default 131072)"),
			SETTING_COUNT("probes", "N", &flags.probes, 1, 1 << 24,
				      "in each run, query so many keys that never came"),
			SETTING_CHOICE("format", &flags.format, figure_format_names,
				       "how to print it (default table)"),
			{},
		},
	.run = run_simulate,
};
