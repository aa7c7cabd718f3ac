// SPDX-License-Identifier: GPL-2.0-or-later
#include "loader/mcast/tune/tune.h"

#include <math.h>

#include "loader/base/log.h"
#include "loader/mcast/switch/commit.h"
#include "loader/mcast/switch/rebuild.h"

/* Classes cost each packet a prefix lookup, so they must gain this much of a visible leakage. */
#define LEAST_GAIN_OF_CLASSES 1.5
#define LEAST_LEAKAGE_FOR_CLASSES 1e-4

/* By default the corrections take a quarter of the filters' memory, and stay in the CPU's cache. */
#define FILTER_BYTES_PER_CORRECTION_BYTE 4
#define MIN_DEFAULT_BUCKETS 4
#define MAX_DEFAULT_BUCKETS 1024
#define MAX_BUCKETS_BESIDE_LARGE_FILTERS 64

static void tuning_clear(struct tuning *tuning)
{
	g_free(tuning->groups);
}

static void measure_switch(struct mcast_switch *sw, struct tuning *tuning,
			   struct mcast_tune_state *state)
{
	struct tune_tables tables = { &sw->design, sw->filter, sw->classes, sw->corrections,
				      sw->params.correction_buckets };

	tune_classify(tuning, &sw->design);
	tune_measure(tuning, &tables, state);
}

static double target_of(const struct mcast_tune_options *options)
{
	return options->leakage > 0 ? options->leakage : TUNE_DEFAULT_LEAKAGE;
}

/* By equal traffic, since the size should outlast what is busy today. */
static struct tune_forecast fit(struct tuning *tuning, const struct mcast_tune_options *options,
				struct mcast_design *design)
{
	tune_classify(tuning, design);

	g_autofree struct tune_tally *tallies = tune_tally_classes(tuning, false);

	if (!options->bits)
		return tune_choose_bits(tuning, tallies, target_of(options),
					options->leakage > 0 ? 0 : design->bits, design);
	design->bits = options->bits;
	return tune_choose_hashes(tuning, tallies, design);
}

static struct tune_forecast learn_and_fit(struct tuning *tuning,
					  const struct mcast_tune_options *options,
					  struct mcast_design *design)
{
	g_autofree struct mcast_design *learnt = g_new(struct mcast_design, 1);
	uint32_t present_bits = design->bits;

	*design = (struct mcast_design){ .bits = present_bits, .class_count = 1 };
	*learnt = *design;

	struct tune_forecast plain = fit(tuning, options, design);

	if (plain.leakage < LEAST_LEAKAGE_FOR_CLASSES)
		return plain;
	tune_learn_classes(tuning, learnt);
	if (learnt->class_count == 1)
		return plain;

	struct mcast_tune_options same_size = { .bits = design->bits };

	if (fit(tuning, &same_size, learnt).leakage * LEAST_GAIN_OF_CLASSES > plain.leakage) {
		tune_classify(tuning, design);
		return plain;
	}
	*design = *learnt;
	design->bits = present_bits;
	return fit(tuning, options, design);
}

/* Large filters push the table out of the cache, so there it is kept small, and for the busy. */
static uint32_t buckets_allowed(const struct tuning *tuning,
				const struct mcast_tune_options *options, uint32_t bits,
				uint32_t busy_groups)
{
	size_t bytes = tune_filter_bytes(tuning, bits);
	size_t buckets = bytes / FILTER_BYTES_PER_CORRECTION_BYTE / sizeof(struct mcast_bucket);

	if (options->limits_corrections)
		return MIN(options->corrections, MCAST_MAX_CORRECTIONS) / MCAST_BUCKET_WAYS;
	if (bytes > CACHED_FILTER_BYTES)
		return MIN(busy_groups, MAX_BUCKETS_BESIDE_LARGE_FILTERS);
	return CLAMP(MIN(buckets, tuning->count), MIN_DEFAULT_BUCKETS, MAX_DEFAULT_BUCKETS);
}

static int switch_to(struct mcast_switch *sw, const struct tuning *tuning,
		     const struct mcast_design *design, uint32_t buckets)
{
	g_autoptr(GArray) corrected = g_array_new(FALSE, FALSE, sizeof(uint64_t));

	for (size_t i = 0; i < tuning->count; i++)
		if (tuning->groups[i].corrected)
			g_array_append_val(corrected, tuning->groups[i].hash);
	sw->design = *design;
	mcast_set_corrections(sw, (uint64_t *)corrected->data, corrected->len, buckets);
	return mcast_commit(sw);
}

/*
 * What `show` and the daemon watch: the leakage, and about how many groups would double it. The
 * count never falls, because a reload keeps a tuning only if it covers the configured groups.
 */
static void set_outlook(struct mcast_design *design, double leakage, struct tune_forecast forecast,
			uint32_t groups, unsigned int hashes)
{
	double expected = fmax(leakage, forecast.leakage);
	double room = ceil(groups * pow(2 * expected / forecast.leakage, 1.0 / hashes));

	design->basis = BASIS_TUNED;
	design->leakage_ppm = fmin(ceil(1e6 * expected), UINT32_MAX);
	design->groups = fmax(design->groups, fmin(room, MCAST_MAX_GROUPS));
}

static void count_groups(const struct tuning *tuning, struct mcast_tune_report *report)
{
	*report = (struct mcast_tune_report){};
	for (size_t i = 0; i < tuning->count; i++) {
		report->groups += tuning->groups[i].members || tuning->groups[i].folded;
		report->busy_groups += tuning->groups[i].bytes > 0;
	}
}

static int read_switch(const struct mcast_tune_options *options, struct tuning *tuning,
		       struct mcast_design *design, struct mcast_tune_report *report)
{
	g_autoptr(McastSwitch) sw = NULL;

	TRY(mcast_open(ACCESS_READ, &sw));
	TRY(tune_survey(sw, options->traffic, tuning));
	count_groups(tuning, report);
	measure_switch(sw, tuning, &report->before);
	report->after = report->before;
	*design = sw->design;
	return 0;
}

/* Members may have come and gone meanwhile: the rebuild takes them as they are now. */
static int change_switch(struct tuning *tuning, const struct mcast_design *surveyed,
			 const struct mcast_design *design, uint32_t buckets,
			 struct mcast_tune_report *report)
{
	g_autoptr(McastSwitch) sw = NULL;

	TRY(mcast_open(ACCESS_WRITE, &sw));
	if (memcmp(&sw->design, surveyed, sizeof(*surveyed)) != 0)
		return fail("the filters were resized or replanned during the tuning; nothing was "
			    "changed, so run it again");
	TRY(switch_to(sw, tuning, design, buckets));
	measure_switch(sw, tuning, &report->after);
	report->applied = true;
	return 0;
}

int mcast_tune(const struct mcast_tune_options *options, struct mcast_tune_report *report)
{
	__attribute__((cleanup(tuning_clear))) struct tuning tuning = {};
	g_autofree struct mcast_design *surveyed = g_new(struct mcast_design, 1);

	TRY(read_switch(options, &tuning, surveyed, report));
	if (!report->groups)
		return 0;
	tuning.max_hashes = options->max_hashes;

	g_autofree struct mcast_design *design = g_memdup2(surveyed, sizeof(*design));
	bool keeps_plan = design->plan[0] && !options->relearn;
	struct tune_forecast forecast =
		(keeps_plan ? fit : learn_and_fit)(&tuning, options, design);
	uint32_t allowed = buckets_allowed(&tuning, options, design->bits, report->busy_groups);
	uint32_t buckets = tune_choose_corrections(&tuning, allowed, design, &report->after);

	if (options->dry_run)
		return 0;
	design->groups = surveyed->groups;
	set_outlook(design, fmax(target_of(options), report->after.leakage), forecast,
		    tuning.known_groups, report->after.max_hashes);
	return change_switch(&tuning, surveyed, design, buckets, report);
}
