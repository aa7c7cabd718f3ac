// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * The paper's 10,000 groups under Zipf traffic, by the kernel's counters: tuned filters of 8,000
 * bits and their corrections, against a standard filter with as much memory as both. Then, under
 * equal traffic, what plans predict against what the kernel leaks.
 */
#include <glib.h>
#include <math.h>
#include <stdio.h>

#include "loader/base/output/output.h"
#include "tests/support/paper_case.h"
#include "tests/support/sandbox.h"

#define SEEDS 3

enum contender {
	SAMPLED,
	FROM_FILE,
	PLANNED,
	CONTENDERS
};

static const char *const names[CONTENDERS] = { "random addresses, sampled traffic",
					       "random addresses, traffic file",
					       "planned addresses, traffic file" };

static const struct column columns[] = {
	{ "name", "TUNED WITH", CELL_PLAIN },  { "seed", "SEED", CELL_PLAIN },
	{ "filters", "FILTERS", CELL_SIZE },   { "corrections", "CORRECTIONS", CELL_SIZE },
	{ "tuned", "LEAKED", CELL_PERCENT },   { "standard", "STANDARD", CELL_PERCENT },
	{ "ratio", "TIMES LESS", CELL_PLAIN }, {},
};

static const struct column plan_columns[] = {
	{ "method", "PLANNED BY", CELL_PLAIN },
	{ "predicted", "PREDICTED", CELL_PERCENT },
	{ "measured", "MEASURED", CELL_PERCENT },
	{},
};

static json_t *measure(enum contender contender, uint64_t seed)
{
	g_autofree struct paper_case *paper = paper_case_new(seed);
	uint64_t filters, corrections;

	if (contender == PLANNED)
		paper_case_attach_planned(paper, "optimal", seed);
	else
		paper_case_attach("--bits 8000", seed);
	paper_case_load(paper);
	if (contender == SAMPLED) {
		paper_case_send(paper, true);
		sandbox_bloomplane("mcast tune --bits 8000");
	} else {
		paper_case_tune_by_file(paper, "--bits 8000");
	}
	paper_case_memory(&filters, &corrections);

	double tuned = paper_case_send(paper, true);
	double standard = paper_case_standard(paper, filters + corrections, seed);

	return json_pack("{ss si si si sf sf so*}", "name", names[contender], "seed", (int)seed,
			 "filters", (int)filters, "corrections", (int)corrections, "tuned", tuned,
			 "standard", standard, "ratio", json_real(round(standard / tuned)));
}

static json_t *check_prediction(const char *method, uint64_t seed)
{
	g_autofree struct paper_case *paper = paper_case_new(seed);
	double predicted = paper_case_attach_planned(paper, method, seed);

	paper_case_load(paper);
	return json_pack("{ss sf sf}", "method", method, "predicted", predicted, "measured",
			 paper_case_send(paper, false));
}

int main(void)
{
	json_auto_t *rows = json_array(), *plans = json_array();

	sandbox_enter(PAPER_PORTS);
	for (enum contender contender = 0; contender < CONTENDERS; contender++)
		for (uint64_t seed = 1; seed <= SEEDS; seed++)
			json_array_append_new(rows, measure(contender, seed));
	json_array_append_new(plans, check_prediction("standard", 1));
	json_array_append_new(plans, check_prediction("sorted", 1));
	json_array_append_new(plans, check_prediction("optimal", 1));
	output_table(rows, columns);
	putchar('\n');
	output_table(plans, plan_columns);
	return 0;
}
