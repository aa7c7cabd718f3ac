// SPDX-License-Identifier: GPL-2.0-or-later
/* `mcast simulate`: the experiments of Li et al., on simulated fat-trees. */
#include <inttypes.h>
#include <stdio.h>

#include "include/mcast/filter.h"
#include "loader/base/globals.h"
#include "loader/base/log.h"
#include "loader/base/output/plot.h"
#include "loader/base/progress.h"
#include "loader/mcast/plan/network.h"
#include "loader/mcast/plan/sizes.h"
#include "loader/mcast/verbs/commands.h"
#include "loader/optimize/power_law.h"

#define MAX_GROUPS 1000000
#define MAX_BITS (1 << 21)
#define MAX_SLOTS 20
#define MAX_COLUMNS 10
/* Groups times measured edge switches, which may each take 12 bytes. */
#define MAX_TREE_ENTRIES 50000000
#define DEFAULT_PODS 8
#define ESTIMATES 7

enum experiment {
	BY_SLOTS,
	BY_SKEW,
	BY_BITS,
	BY_NETWORK,
	BY_ESTIMATE,
	EXPERIMENTS
};

/* The last four stand for the four before them, by the number of the paper's figure. */
static const char *const experiment_names[] = { "slots", "skew", "bits", "network", "estimate",
						"3",	 "4",	 "5",	 "6",	    NULL };

struct setup {
	uint64_t ports, bits;
	double alpha;
};

static struct {
	int experiment, format;
	struct setup setup;
	uint64_t groups, slots, pods, runs;
	const char *sizes;
	bool has_ports, has_bits, has_alpha, has_groups;
} flags = { .setup = { 48, 8000, -1 }, .groups = 10000, .slots = 15, .runs = 1 };

/* One design to try, and what came of it. */
struct trial {
	size_t slots;	 /* 0 for the best number for each group */
	double estimate; /* the groups that it is planned for, as a share of those that come */
	uint64_t wanted, leaked;
	double bound; /* the leakage by Eq. 1 */
};

struct study {
	uint32_t *sizes; /* from --sizes, or NULL */
	uint64_t seed;
	struct progress progress;
	uint64_t done;
	json_t *rows;
	struct column columns[MAX_COLUMNS + 1]; /* x, and then the lines */
	size_t column_count;
	GStringChunk *texts;
};

static void study_clear(struct study *study)
{
	g_free(study->sizes);
	json_decref(study->rows);
	g_string_chunk_free(study->texts);
}

/* Planning for fewer groups is planning for more bits: only their ratio counts. */
static struct planned *plan_for(const struct network_shape *shape, const struct setup *setup,
				const struct trial *trial)
{
	return planner_run(&(struct plan_request){
		.groups = shape->groups,
		.sizes = shape->sizes,
		.fat_tree = shape->ports,
		.bits = MAX(1, setup->bits / trial->estimate),
		.method = trial->slots ? METHOD_SORTED : METHOD_OPTIMAL,
		.slots = MIN(trial->slots, shape->groups),
		.max_hashes = trial->slots ? PAPER_MAX_HASHES : MCAST_MAX_HASHES });
}

static unsigned int pods_of(uint64_t ports)
{
	return MIN(flags.pods ?: DEFAULT_PODS, ports);
}

/* Every trial meets the same trees and seeds. */
static int run_trials(struct study *study, const struct setup *setup, struct trial *trials,
		      size_t count)
{
	g_autofree uint32_t *drawn = study->sizes ? NULL
						  : power_law_sizes(flags.groups, setup->alpha,
								    fat_tree_hosts(setup->ports));
	struct network_shape shape = { setup->ports, pods_of(setup->ports), study->sizes ?: drawn,
				       flags.groups };
	uint64_t random = study->seed, lost = 0;

	for (uint64_t run = 0; run < flags.runs; run++) {
		g_autoptr(Network) network = network_new(&shape, &random);

		for (struct trial *trial = trials; trial < trials + count; trial++) {
			g_autoptr(Planned) planned = plan_for(&shape, setup, trial);
			struct delivery delivery = network_send(network, planned, setup->bits);

			trial->bound = planned->roles[EDGE_DOWN].leakage;
			trial->wanted += delivery.wanted;
			trial->leaked += delivery.leaked;
			lost += delivery.lost;
			progress_update(&study->progress, ++study->done);
		}
	}
	return lost ? fail("%" PRIu64 " copies were lost, which no Bloom filter may cause", lost)
		    : 0;
}

static json_t *leakage_of(const struct trial *trial)
{
	return trial->wanted ? json_real((double)trial->leaked / trial->wanted) : json_null();
}

/* Returns the column's key. */
static const char *add_column(struct study *study, const char *key, const char *suffix,
			      const char *title, const char *label)
{
	g_autofree char *full_key = g_strconcat(key, suffix, NULL);
	g_autofree char *full_title = g_strconcat(title, label, NULL);
	struct column *column = &study->columns[study->column_count++];

	*column = (struct column){ g_string_chunk_insert(study->texts, full_key),
				   g_string_chunk_insert(study->texts, full_title), CELL_PERCENT };
	return column->key;
}

static void add_x_column(struct study *study, const char *key, size_t rows, double step)
{
	study->columns[study->column_count++] = (struct column){ key, key, CELL_PLAIN };
	for (size_t i = 1; i <= rows; i++)
		json_array_append_new(study->rows,
				      json_pack("{sI}", key, (json_int_t)(i * step + 0.5)));
}

/* Two lines: the paper's method by the number of slots, and ours, which has none and is level. */
static int sweep_slots(struct study *study, const struct setup *setup, const char *suffix,
		       const char *label)
{
	struct trial trials[MAX_SLOTS + 1];
	const char *sorted = add_column(study, "sorted", suffix, "sorted", label);
	const char *optimal = add_column(study, "optimal", suffix, "optimal", label);
	const char *bound =
		*suffix ? NULL : add_column(study, "sorted_bound", "", "sorted, by Eq. 1", "");

	for (size_t slots = 0; slots <= flags.slots; slots++)
		trials[slots] = (struct trial){ .slots = slots, .estimate = 1 };
	TRY(run_trials(study, setup, trials, flags.slots + 1));
	for (size_t slots = 1; slots <= flags.slots; slots++) {
		json_t *row = json_array_get(study->rows, slots - 1);

		json_object_set_new(row, sorted, leakage_of(&trials[slots]));
		json_object_set_new(row, optimal, leakage_of(&trials[0]));
		if (bound)
			json_object_set_new(row, bound, json_real(trials[slots].bound));
	}
	return 0;
}

static const struct variation {
	const char *name;
	double values[4];
	size_t count;
} variations[EXPERIMENTS] = {
	[BY_SLOTS] = { NULL, { 0 }, 1 },
	[BY_SKEW] = { "alpha", { -1.05, -1, -0.95 }, 3 },
	[BY_BITS] = { "bits", { 6000, 8000, 10000, 12000 }, 4 },
	[BY_NETWORK] = { "ports", { 16, 32, 48 }, 3 },
};

static int compare_setups(struct study *study)
{
	const struct variation *variation = &variations[flags.experiment];

	study->progress =
		progress_begin("simulating", variation->count * (flags.slots + 1) * flags.runs);
	add_x_column(study, "slots", flags.slots, 1);
	if (!variation->name)
		return sweep_slots(study, &flags.setup, "", "");

	for (size_t i = 0; i < variation->count; i++) {
		double value = variation->values[i];
		g_autofree char *suffix = g_strdup_printf("_%s_%g", variation->name, value);
		g_autofree char *label = g_strdup_printf(", %s %g", variation->name, value);
		struct setup setup = { flags.experiment == BY_NETWORK ? value : flags.setup.ports,
				       flags.experiment == BY_BITS ? value : flags.setup.bits,
				       flags.experiment == BY_SKEW ? value : flags.setup.alpha };

		TRY(sweep_slots(study, &setup, suffix, label));
	}
	return 0;
}

/* From a quarter of the true number of groups to seven quarters. */
static int compare_estimates(struct study *study)
{
	static const struct {
		size_t slots;
		const char *key, *title;
	} lines[] = { { 1, "slots_1", "1 slot" },
		      { 2, "slots_2", "2 slots" },
		      { 5, "slots_5", "5 slots" },
		      { 10, "slots_10", "10 slots" },
		      { 0, "optimal", "optimal" } };
	struct trial trials[ARRAY_SIZE(lines) * ESTIMATES];

	for (size_t line = 0; line < ARRAY_SIZE(lines); line++)
		for (size_t i = 0; i < ESTIMATES; i++)
			trials[line * ESTIMATES + i] = (struct trial){ .slots = lines[line].slots,
								       .estimate = (i + 1) / 4.0 };
	study->progress = progress_begin("simulating", ARRAY_SIZE(trials) * flags.runs);
	TRY(run_trials(study, &flags.setup, trials, ARRAY_SIZE(trials)));

	add_x_column(study, "estimate", ESTIMATES, flags.groups / 4.0);
	for (size_t line = 0; line < ARRAY_SIZE(lines); line++) {
		const char *key = add_column(study, lines[line].key, "", lines[line].title, "");

		for (size_t i = 0; i < ESTIMATES; i++)
			json_object_set_new(json_array_get(study->rows, i), key,
					    leakage_of(&trials[line * ESTIMATES + i]));
	}
	return 0;
}

static int check_flags(void)
{
	if (flags.experiment >= EXPERIMENTS)
		flags.experiment -= EXPERIMENTS - BY_SKEW;
	if ((flags.experiment == BY_SKEW && (flags.has_alpha || flags.sizes)) ||
	    (flags.experiment == BY_BITS && flags.has_bits) ||
	    (flags.experiment == BY_NETWORK && (flags.has_ports || flags.sizes)))
		return misuse("--figure %s varies what the other flags fix; use --figure slots for "
			      "one setting",
			      experiment_names[flags.experiment]);
	if (flags.sizes && (flags.has_alpha || flags.has_groups))
		return misuse("--sizes gives the groups, so leave out --alpha and --groups");
	return plan_check_fat_tree(flags.setup.ports);
}

static int load_sizes(struct study *study)
{
	uint64_t edges = pods_of(flags.setup.ports) * flags.setup.ports / 2;
	size_t count = flags.groups;

	if (flags.sizes &&
	    !(study->sizes = plan_read_sizes(flags.sizes, flags.setup.ports, &count)))
		return FAILED;
	flags.groups = count;
	if (count > MAX_GROUPS || count * edges > MAX_TREE_ENTRIES)
		return misuse("%zu groups on %" PRIu64
			      " edge switches are too many: the limits are %d "
			      "groups, and %d for the product; lower --pods or the groups",
			      count, edges, MAX_GROUPS, MAX_TREE_ENTRIES);
	return 0;
}

static char *describe_setup(void)
{
	GString *title = g_string_new(NULL);

	g_string_printf(title, "Leakage at edge switches: %" PRIu64 " groups", flags.groups);
	if (flags.experiment != BY_NETWORK)
		g_string_append_printf(title, ", %" PRIu64 " ports", flags.setup.ports);
	if (flags.experiment != BY_BITS)
		g_string_append_printf(title, ", %" PRIu64 " bits", flags.setup.bits);
	if (flags.experiment != BY_SKEW && !flags.sizes)
		g_string_append_printf(title, ", alpha %g", flags.setup.alpha);
	return g_string_free(title, FALSE);
}

static int run_simulate(char **arguments UNUSED)
{
	__attribute__((cleanup(study_clear))) struct study study = {
		.seed = globals_seed(), .rows = json_array(), .texts = g_string_chunk_new(BUFSIZ)
	};

	TRY(check_flags());
	TRY(load_sizes(&study));

	bool by_estimate = flags.experiment == BY_ESTIMATE;
	int result = by_estimate ? compare_estimates(&study) : compare_setups(&study);
	g_autofree char *title = describe_setup();
	struct plot plot = { .title = title,
			     .x_key = study.columns[0].key,
			     .x_label = by_estimate ? "groups planned for"
						    : "slots (1 is the standard filter)",
			     .y_label = "false copies for each wanted one",
			     .lines = study.columns + 1 };

	progress_end(&study.progress);
	TRY(result);
	return output_figure(&plot, study.columns, study.rows, flags.format);
}

static const struct setting simulate_flags[] = {
	SETTING_CHOICE("figure", &flags.experiment, experiment_names,
		       "what to vary (default slots)"),
	SETTING_CHOICE("format", &flags.format, figure_format_names,
		       "how to print it (default table)"),
	SETTING_COUNT("fat-tree", "K", &flags.setup.ports, 4, BANK_SLOTS,
		      "ports of a switch (default 48)", .given = &flags.has_ports),
	SETTING_COUNT("bits", "M", &flags.setup.bits, 1, MAX_BITS,
		      "size of each port's filter (default 8000)", .given = &flags.has_bits),
	SETTING_COUNT("groups", "N", &flags.groups, 1, MAX_GROUPS,
		      "groups in the network (default 10000)", .given = &flags.has_groups),
	SETTING_REAL("alpha", "A", &flags.setup.alpha, -10, 10,
		     "size x is as common as x to this power (default -1)",
		     .given = &flags.has_alpha),
	SETTING_TEXT("sizes", "FILE", &flags.sizes, "each group's receivers, in place of that law"),
	SETTING_COUNT("slots", "S", &flags.slots, 1, MAX_SLOTS, "try 1 to S slots (default 15)"),
	SETTING_COUNT("pods", "N", &flags.pods, 1, BANK_SLOTS,
		      "measure in this many pods (default 8)"),
	SETTING_COUNT("runs", "N", &flags.runs, 1, 1000, "repeat with new trees (default 1)"),
	{},
};

const struct command mcast_simulate_command = {
	.name = "simulate",
	.summary = "measure the leakage of planned filters on a simulated fat-tree",
	.details = "It builds a tree for each group, fills every switch's filters with the data "
		   "path's own code, sends a packet to each group, and counts the copies that "
		   "reach hosts. skew, bits, network and estimate are Figures 3 to 6 of \"Scalable "
		   "Data Center Multicast using Multi-class Bloom Filter\". --seed repeats a run.",
	.flags = simulate_flags,
	.run = run_simulate,
};
