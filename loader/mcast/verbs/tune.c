// SPDX-License-Identifier: GPL-2.0-or-later
/* `mcast tune`. */
#include <math.h>
#include <stdio.h>

#include "loader/base/log.h"
#include "loader/base/output/output.h"
#include "loader/mcast/switch/rebuild.h"
#include "loader/mcast/tune/tune.h"
#include "loader/mcast/verbs/commands.h"

#define LEAST_LEAKAGE 1e-6

static struct {
	uint64_t bits, max_hashes, corrections;
	const char *traffic;
	struct mcast_tune_options options;
} flags;

static json_t *describe_state(const struct mcast_tune_state *state)
{
	return json_pack(
		"{si si si si si si sI sI sI sf so}", "bits", state->bits, "classes",
		state->classes, "prefixes", state->prefixes, "min_hashes", state->min_hashes,
		"max_hashes", state->max_hashes, "corrections", state->corrections, "filter_bytes",
		(json_int_t)state->filter_bytes, "correction_bytes",
		(json_int_t)state->correction_bytes, "false_positives",
		(json_int_t)state->false_positives, "leakage", state->leakage, "traffic_leakage",
		isnan(state->traffic_leakage) ? json_null() : json_real(state->traffic_leakage));
}

static void print_report(const json_t *report)
{
	static const struct column columns[] = {
		{ "when", "", CELL_PLAIN },
		{ "bits", "BITS", CELL_PLAIN },
		{ "filter_bytes", "FILTERS", CELL_SIZE },
		{ "classes", "CLASSES", CELL_PLAIN },
		{ "min_hashes", "HASHES", CELL_PLAIN },
		{ "max_hashes", "TO", CELL_PLAIN },
		{ "corrections", "CORRECTIONS", CELL_PLAIN },
		{ "leakage", "LEAKAGE", CELL_PERCENT },
		{ "traffic_leakage", "OF TRAFFIC", CELL_PERCENT },
		{},
	};
	json_auto_t *rows = json_array();

	for (const char *const *when = (const char *const[]){ "before", "after", NULL }; *when;
	     when++) {
		json_t *row = json_copy(json_object_get(report, *when));

		json_object_set_new(row, "when", json_string(*when));
		json_array_append_new(rows, row);
	}
	output_table(rows, columns);
	printf("\n%lld groups have members, and traffic is known of %lld. %s\n",
	       json_integer_value(json_object_get(report, "groups")),
	       json_integer_value(json_object_get(report, "busy_groups")),
	       json_is_true(json_object_get(report, "applied")) ? "The new filters are in use."
								: "Nothing was changed.");
}

static int run_tune(char **arguments UNUSED)
{
	struct mcast_tune_options *options = &flags.options;
	g_autoptr(GArray) traffic = NULL;
	struct mcast_tune_report report;

	if (flags.bits && options->leakage > 0)
		return misuse("--leakage chooses the size, so give either it or --bits");
	if (flags.traffic && !(traffic = tune_read_traffic(flags.traffic)))
		return FAILED;
	options->bits = flags.bits;
	options->max_hashes = flags.max_hashes;
	options->corrections = flags.corrections;
	options->traffic = traffic;

	TRY(mcast_tune(options, &report));
	if (!report.groups)
		log_note("no port is a member of any group, so there is nothing to learn from");
	else if (report.after.bits == MCAST_MAX_BITS && !flags.bits)
		log_warning("the filters are at their largest, and may leak more than was asked");
	return output_result(json_pack("{si si so so sb}", "groups", report.groups, "busy_groups",
				       report.busy_groups, "before", describe_state(&report.before),
				       "after", describe_state(&report.after), "applied",
				       report.applied),
			     print_report);
}

const struct command mcast_tune_command = {
	.name = "tune",
	.summary = "fit the classes, hashes, size and corrections to the members and traffic",
	.details = "The new filters are built aside, and no packet is lost or doubled. By default "
		   "they grow until they leak 1% or less, and never shrink. A correction holds a "
		   "group's true ports, so that it leaks nothing; they go to the busiest, the "
		   "largest and the leakiest groups. The classes of an attached plan are kept.",
	.flags =
		(const struct setting[]){
			SETTING_REAL("leakage", "L", &flags.options.leakage, LEAST_LEAKAGE, 1,
				     "take the smallest filters that leak this much, as in 0.5%"),
			SETTING_COUNT("bits", "M", &flags.bits, 1, MCAST_MAX_BITS,
				      "give each port's filter M bits"),
			SETTING_COUNT(
				"max-hashes", "X", &flags.max_hashes, 1, MCAST_MAX_HASHES,
				"the most hashes (default 8, or 16 with classes; 5 past 1 MiB)"),
			SETTING_COUNT("corrections", "N", &flags.corrections, 0,
				      MCAST_MAX_CORRECTIONS,
				      "the most entries (default: up to a quarter of the filters' "
				      "memory)",
				      .given = &flags.options.limits_corrections),
			SETTING_TEXT(
				"traffic", "FILE", &flags.traffic,
				"lines of group,bytes, in place of what the switch has sampled"),
			SETTING_SWITCH(
				"relearn", &flags.options.relearn,
				"give up an attached plan, and learn the classes from the members"),
			SETTING_SWITCH("dry-run", &flags.options.dry_run,
				       "report, and change nothing"),
			{},
		},
	.run = run_tune,
};
