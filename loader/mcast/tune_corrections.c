// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * A correction holds a group's true ports in place of the filters. That ends the group's own leak,
 * and it also takes the group's bits out of every member's filter, which helps all the others. So
 * the table goes first to the busiest groups, then to those with the most ports, and then to those
 * that still leak the most. How much the second kind should get is found by trying.
 */
#include <math.h>
#include <string.h>

#include "loader/mcast/tune_model.h"

/* The busiest groups get an entry even if they leak nothing now, as later joins may change that. */
#define BUSIEST_SHARE 16
#define BUSIEST_AT_LEAST 16
/* Taking out less than this share of the memberships is not worth a trial. */
#define LEAST_DENSE_SHARE 0.02
/* Where no traffic is known, a table has to earn its lookup. */
#define LEAST_GAIN 1.1

struct candidate {
	double score;
	struct tune_group *group;
};

struct chooser {
	struct tuning *tuning;
	struct mcast_design *design;
	GArray *busiest, *densest; /* of struct candidate */
	struct tune_tables tables;
	struct mcast_class classes[MCAST_MAX_CLASSES];
};

static double traffic_of(const struct tune_group *group)
{
	return group->bytes;
}

static double ports_of(const struct tune_group *group)
{
	return __builtin_popcountll(group->members);
}

static double leak_of(const struct tune_group *group)
{
	return group->weight * group->false_ports;
}

static int by_falling_score(const void *left, const void *right)
{
	const struct candidate *a = left, *b = right;

	return (a->score < b->score) - (a->score > b->score);
}

/* The groups whose score is above 0, the highest first. */
static GArray *rank_by(struct tuning *tuning, double (*score)(const struct tune_group *group))
{
	GArray *ranked = g_array_new(FALSE, FALSE, sizeof(struct candidate));

	for (size_t i = 0; i < tuning->count; i++) {
		struct candidate candidate = { score(&tuning->groups[i]), &tuning->groups[i] };

		if (candidate.score > 0)
			g_array_append_val(ranked, candidate);
	}
	g_array_sort(ranked, by_falling_score);
	return ranked;
}

/* Gives entries to the first `count` candidates, as far as the first `ways` of a bucket last. */
static void claim(struct chooser *chooser, const GArray *ranked, size_t count, unsigned int ways)
{
	struct tune_tables *tables = &chooser->tables;

	for (size_t i = 0; tables->buckets && ways && i < MIN(count, ranked->len); i++) {
		struct tune_group *group = g_array_index(ranked, struct candidate, i).group;

		if (!mcast_bucket_of(tables->corrections, tables->buckets, group->hash)
			     ->ways[ways - 1]
			     .hash)
			group->corrected = mcast_bucket_claim(tables->corrections, tables->buckets,
							      group->hash);
	}
}

static double build_and_measure(struct chooser *chooser, struct mcast_tune_state *state)
{
	struct tuning *tuning = chooser->tuning;
	struct mcast_filter *filter = &chooser->tables.filter;

	for (uint32_t i = 0; i < chooser->design->class_count; i++)
		chooser->classes[i] =
			mcast_design_compile(chooser->design, i, tuning->slots, tuning->up);
	memset(filter->lines, 0, mcast_shape_lines(&filter->shape) * sizeof(*filter->lines));
	for (size_t i = 0; i < tuning->count; i++) {
		const struct tune_group *group = &tuning->groups[i];

		if (!group->corrected)
			mcast_filter_insert(filter, &chooser->classes[group->class], group->hash,
					    group->members);
	}
	return tune_measure(tuning, &chooser->tables, state);
}

struct layout {
	uint32_t buckets;
	unsigned int
		dense_ways; /* how much of each bucket the groups with the most ports may fill */
};

static double try_layout(struct chooser *chooser, struct layout layout,
			 struct mcast_tune_state *state)
{
	struct tuning *tuning = chooser->tuning;
	size_t entries = (size_t)layout.buckets * MCAST_BUCKET_WAYS;

	chooser->tables.buckets = layout.buckets;
	memset(chooser->tables.corrections, 0, layout.buckets * sizeof(struct mcast_bucket));
	for (size_t i = 0; i < tuning->count; i++)
		tuning->groups[i].corrected = false;
	claim(chooser, chooser->busiest,
	      MAX(entries / BUSIEST_SHARE, MIN(entries / 2, BUSIEST_AT_LEAST)), MCAST_BUCKET_WAYS);
	claim(chooser, chooser->densest, SIZE_MAX, layout.dense_ways);

	g_autofree struct tune_tally *tallies = tune_tally_classes(tuning, true);

	tune_choose_hashes(tuning, tallies, chooser->design);

	double leak = build_and_measure(chooser, state);

	if (!layout.buckets)
		return leak;

	/* From here on groups only leave the filters, so no new false positive can appear. */
	g_autoptr(GArray) leakiest = rank_by(tuning, leak_of);

	claim(chooser, leakiest, SIZE_MAX, MCAST_BUCKET_WAYS);
	claim(chooser, chooser->busiest, SIZE_MAX, MCAST_BUCKET_WAYS);
	claim(chooser, chooser->densest, SIZE_MAX, MCAST_BUCKET_WAYS);
	return build_and_measure(chooser, state);
}

static double share_of_first(const GArray *ranked, size_t count)
{
	double first = 0, all = 0;

	for (size_t i = 0; i < ranked->len; i++) {
		all += g_array_index(ranked, struct candidate, i).score;
		if (i < count)
			first = all;
	}
	return first / all;
}

static struct layout best_layout(struct chooser *chooser, uint32_t buckets,
				 struct mcast_tune_state *outcome)
{
	bool has_dense = share_of_first(chooser->densest, (size_t)buckets * MCAST_BUCKET_WAYS) >=
			 LEAST_DENSE_SHARE;
	struct layout best = {}, tried = {};
	double least = INFINITY;

	if (!buckets || !chooser->busiest->len)
		least = try_layout(chooser, tried, outcome) / LEAST_GAIN;
	for (unsigned int ways = 0;
	     buckets && least > 0 && ways <= (has_dense ? MCAST_BUCKET_WAYS : 0); ways++) {
		double leak =
			try_layout(chooser, tried = (struct layout){ buckets, ways }, outcome);

		if (leak < least) {
			least = leak;
			best = tried;
		}
	}
	if (memcmp(&best, &tried, sizeof(best)) != 0)
		try_layout(chooser, best, outcome);
	return best;
}

uint32_t tune_choose_corrections(struct tuning *tuning, uint32_t buckets,
				 struct mcast_design *design, struct mcast_tune_state *outcome)
{
	struct mcast_shape shape = mcast_shape_for(design->bits, tuning->slots);
	g_autofree struct mcast_line *lines = g_new(struct mcast_line, mcast_shape_lines(&shape));
	g_autofree struct mcast_bucket *table = g_new(struct mcast_bucket, buckets + 1);
	g_autoptr(GArray) busiest = rank_by(tuning, traffic_of);
	g_autoptr(GArray) densest = rank_by(tuning, ports_of);
	struct chooser chooser = {
		.tuning = tuning, .design = design, .busiest = busiest, .densest = densest
	};

	chooser.tables =
		(struct tune_tables){ design, { shape, lines, NULL }, chooser.classes, table, 0 };
	return best_layout(&chooser, buckets, outcome).buckets;
}
