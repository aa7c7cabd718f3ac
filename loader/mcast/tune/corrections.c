// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * A correction holds a group's true ports in place of the filters. That ends the group's own leak,
 * and it also takes the group's bits out of its members' filters, which helps all the others. Each
 * bucket keeps the groups for which the two gains add up to most. As every choice changes the
 * filters, and so the false positives, it is made a few times over and the best is kept.
 */
#include <math.h>
#include <string.h>

#include "loader/mcast/tune/model.h"

#define ROUNDS 5
/* A stream with this share of the traffic gets an entry even if it leaks nothing today. */
#define HEAVY_SHARE 0.005
/* Keeps the gains above 0 in filters that leak nothing. */
#define LEAST_RATE 1e-9
/* Where no traffic is known, a table has to earn its lookup. */
#define LEAST_GAIN 1.1

/* What a correction is thought to save, in weighted false ports. */
struct prices {
	double probe;	     /* for each that the group puts in a filter */
	double false_port;   /* these two, times the group's weight */
	double exposed_port; /* for the false positives that later joins may bring */
};

struct chooser {
	struct tuning *tuning;
	struct mcast_design *design;
	double total_bytes;
	struct tune_tables tables;
	struct mcast_class classes[MCAST_MAX_CLASSES];
};

static unsigned int probes_of(const struct chooser *chooser, const struct tune_group *group)
{
	const struct mcast_class *class = &chooser->classes[group->class];

	if (!(group->members & class->satisfied[class->hashes - 1]))
		return class->hashes * __builtin_popcountll(group->members);

	unsigned int probes = 0;

	for (unsigned int i = 0; i < class->hashes; i++)
		probes += __builtin_popcountll(group->members & ~class->satisfied[i]);
	return probes;
}

static double gain_of(const struct chooser *chooser, const struct prices *prices,
		      const struct tune_group *group)
{
	if (group->bytes > 0 && group->bytes >= HEAVY_SHARE * chooser->total_bytes)
		return group->weight / LEAST_RATE;
	return prices->probe * probes_of(chooser, group) +
	       group->weight * (prices->false_port * group->false_ports +
				prices->exposed_port * __builtin_popcountll(group->exposed));
}

static void mark_corrected(struct chooser *chooser)
{
	const struct tune_tables *tables = &chooser->tables;

	for (size_t i = 0; i < chooser->tuning->count; i++) {
		struct tune_group *group = &chooser->tuning->groups[i];

		group->corrected =
			mcast_correction_of(tables->corrections, tables->buckets, group->hash);
	}
}

static void fill_table(struct chooser *chooser, const struct prices *prices)
{
	const struct tune_tables *tables = &chooser->tables;
	g_autofree double *all_gains = g_new0(double, (size_t)tables->buckets *MCAST_BUCKET_WAYS);

	memset(tables->corrections, 0, tables->buckets * sizeof(struct mcast_bucket));
	for (size_t i = 0; i < chooser->tuning->count; i++) {
		const struct tune_group *group = &chooser->tuning->groups[i];
		struct mcast_bucket *bucket =
			mcast_bucket_of(tables->corrections, tables->buckets, group->hash);
		double *gains = all_gains + (bucket - tables->corrections) * MCAST_BUCKET_WAYS;
		double gain = gain_of(chooser, prices, group);
		int weakest = 0;

		for (int way = 1; way < MCAST_BUCKET_WAYS; way++)
			if (gains[way] < gains[weakest])
				weakest = way;
		if (gain > gains[weakest]) {
			gains[weakest] = gain;
			bucket->ways[weakest].hash = group->hash;
		}
	}
	mark_corrected(chooser);
}

/* For the groups that have no correction. */
static void choose_hashes(struct chooser *chooser)
{
	const struct tuning *tuning = chooser->tuning;
	g_autofree struct tune_tally *tallies = tune_tally_classes(tuning, true);

	tune_choose_hashes(tuning, tallies, chooser->design);
	for (uint32_t i = 0; i < chooser->design->class_count; i++)
		chooser->classes[i] =
			mcast_design_compile(chooser->design, i, tuning->slots, tuning->up);
}

static double build_and_measure(struct chooser *chooser, struct mcast_tune_state *state)
{
	struct tuning *tuning = chooser->tuning;
	struct mcast_filter *filter = &chooser->tables.filter;

	memset(filter->lines, 0, mcast_shape_lines(&filter->shape) * sizeof(*filter->lines));
	for (size_t i = 0; i < tuning->count; i++) {
		const struct tune_group *group = &tuning->groups[i];

		if (!group->corrected)
			mcast_filter_insert(filter, &chooser->classes[group->class], group->hash,
					    group->members);
	}
	return tune_measure(tuning, &chooser->tables, state);
}

/* In a filter near half full, 1% more probes multiply a false-positive rate r by r^-0.01. */
static struct prices prices_after(const struct chooser *chooser, double leak)
{
	double probes = 1, exposure = 1;

	for (size_t i = 0; i < chooser->tuning->count; i++) {
		const struct tune_group *group = &chooser->tuning->groups[i];

		if (!group->corrected) {
			probes += probes_of(chooser, group);
			exposure += group->weight * __builtin_popcountll(group->exposed);
		}
	}

	double rate = fmax(leak / exposure, LEAST_RATE);

	return (struct prices){ -log(rate) * rate * exposure / probes, 1, rate };
}

/* Leaves the best table in the chooser, and returns its leak. */
static double search_tables(struct chooser *chooser, struct mcast_tune_state *outcome)
{
	size_t bytes = chooser->tables.buckets * sizeof(struct mcast_bucket);
	g_autofree struct mcast_bucket *best = g_malloc(bytes);
	struct prices prices = { .probe = 1 };
	double least = INFINITY;

	for (int round = 0; round < ROUNDS; round++) {
		struct mcast_tune_state state;

		fill_table(chooser, &prices);
		/* Other hashes would make other false positives, so they are settled first. */
		if (!round)
			choose_hashes(chooser);

		double leak = build_and_measure(chooser, &state);

		if (leak <= least) {
			least = leak;
			*outcome = state;
			memcpy(best, chooser->tables.corrections, bytes);
		}
		prices = prices_after(chooser, leak);
	}
	memcpy(chooser->tables.corrections, best, bytes);
	mark_corrected(chooser);
	return least;
}

uint32_t tune_choose_corrections(struct tuning *tuning, uint32_t buckets,
				 struct mcast_design *design, struct mcast_tune_state *outcome)
{
	struct mcast_shape shape = mcast_shape_for(design->bits, tuning->slots);
	g_autofree struct mcast_line *lines = g_new(struct mcast_line, mcast_shape_lines(&shape));
	g_autofree struct mcast_bucket *table = g_new(struct mcast_bucket, buckets + 1);
	struct chooser chooser = { .tuning = tuning, .design = design };

	for (size_t i = 0; i < tuning->count; i++)
		chooser.total_bytes += tuning->groups[i].bytes;
	chooser.tables = (struct tune_tables){
		design, { .shape = shape, .lines = lines }, chooser.classes, table, 0
	};
	choose_hashes(&chooser);

	double plain_leak = build_and_measure(&chooser, outcome);
	g_autofree struct mcast_design *plain_design = g_memdup2(design, sizeof(*design));
	struct mcast_tune_state plain_outcome = *outcome;

	if (!buckets)
		return 0;
	chooser.tables.buckets = buckets;
	if (search_tables(&chooser, outcome) * LEAST_GAIN < plain_leak || chooser.total_bytes > 0)
		return buckets;
	*design = *plain_design;
	*outcome = plain_outcome;
	return 0;
}
