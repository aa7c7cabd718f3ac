// SPDX-License-Identifier: GPL-2.0-or-later
#include "loader/ces/circuit/shape.h"

#include <glib.h>
#include <math.h>

#include "include/ces/judge.h"

#define DEFAULT_FILTERS 3
#define LEARNT_FILTERS 7
#define MIN_ROWS 32
/* Of the window: one for rounding at each end, and one for CPUs that are a moment apart. */
#define SPARE_SLOTS 3

#define DEFAULT_BURST 4
#define LEARNT_BURST 8
#define DEFAULT_CATCH_UP (200 * NS_PER_MS)
/* The default catch-up, in periods: it shrinks from the second to the third as memory gets short.
 */
#define LEAST_BEHIND 2
#define MOST_BEHIND 128
#define MODEST_BEHIND 10
#define SLOTS_BEHIND_OF_ALL_FLOWS (1 << 20)
#define LEARNT_AHEAD ((LEARNT_BURST - 1) * CES_PACE_NS(CES_SLOWEST_PACE))

/* A schedule's false positives are then 0.6%, which its slack makes up for. */
#define MOST_SLOTS_PER_WORD 3
#define FILTERS_OF_A_CALL 16
#define LEARNT_COST 8		/* about how much more memory a learnt period takes */
#define LEARNT_WORDS_PER_FLOW 3 /* for flows of 10 ms */
#define LEAST_LEARNT_WORDS 112	/* for one of 250 us */
#define LEAST_ROOM 4
#define LEAST_ROOM_OF_MANY 16

/*
 * How many words a key has, and how many keys share a word on average. A false positive among the
 * reservations can cost an on-time packet its priority, so they are sparse as well as wide.
 */
struct density {
	uint8_t words;
	double keys_per_word;
};

static const struct density reservation_density = { RBF_MAX_WORDS, 1.4 };
static const struct density history_density = { CES_HISTORY_WORDS, 1.4 };
static const struct density arrival_density = { RBF_MAX_WORDS, 3 };

/* The finer scales hold faster flows, of which a link carries fewer. */
#define FEWER_FLOWS_PER_SCALE 4
#define TYPICAL_PERIOD_SLOTS 20

/* The slots from d before a packet to T after it must fit the window. */
uint32_t ces_strict_slot_width(const struct ces_terms *terms, uint32_t filters)
{
	uint64_t period = terms->period_ns, tolerance = ces_tolerance(terms, period);
	int64_t slots = (int64_t)filters * (terms->groups ?: RBF_WORD_BITS) - SPARE_SLOTS;
	int64_t turn = MAX(slots, 0) * (period - tolerance) / (period + tolerance);

	/* A whole number of slots makes T-d, so rounding gives a fast flow nothing. */
	return turn ? (period - tolerance) / turn : UINT32_MAX;
}

uint32_t ces_strict_filters(const struct ces_terms *terms)
{
	uint64_t tolerance = ces_tolerance(terms, terms->period_ns);
	uint32_t filters = DEFAULT_FILTERS;

	while (filters < CES_MAX_FILTERS && ces_strict_slot_width(terms, filters) > tolerance / 4)
		filters = filters * 2 + 1;
	return terms->filters ?: filters;
}

uint32_t ces_burst(const struct ces_terms *terms)
{
	if (terms->strict)
		return 1;
	return terms->burst ?: terms->period_ns ? DEFAULT_BURST : LEARNT_BURST;
}

uint64_t ces_catch_up(const struct ces_timing *timing)
{
	return (uint64_t)timing->schedule.behind * (timing->terms.period_ns ?: 1);
}

static uint64_t whole_blocks(uint64_t words)
{
	return (words + RBF_BLOCK_WORDS - 1) / RBF_BLOCK_WORDS * RBF_BLOCK_WORDS;
}

/* Gives `rbf` its rows and its place, for so many keys in each filter. */
static void place(struct rbf *rbf, const struct density *density, double keys, uint64_t *next_word)
{
	uint64_t rows = ceil(keys * density->words / density->keys_per_word);

	rbf->rows = whole_blocks(MAX(rows, MIN_ROWS));
	rbf->offset = *next_word;
	*next_word += rbf_size_in_words(rbf);
}

/* For flows that each add a key once in `period`. */
static double keys_per_filter(const struct rbf *rbf, double flows, double period)
{
	return flows * rbf->groups * rbf->slot_ns / period;
}

static void lay_out_scales(struct ces_timing *timing, uint64_t *next_word)
{
	uint32_t slot_ns = CES_COARSEST_SLOT_NS;
	double flows = timing->room;

	for (struct ces_scale *scale = timing->scales; scale < timing->scales + CES_SCALES;
	     scale++) {
		double period = (double)TYPICAL_PERIOD_SLOTS * slot_ns;

		scale->arrivals = rbf_of_shape(slot_ns, LEARNT_FILTERS, RBF_WORD_BITS);
		place(&scale->arrivals, &arrival_density,
		      keys_per_filter(&scale->arrivals, flows, period), next_word);
		if (timing->terms.strict) {
			/* The narrowest slots that hold T+d for a period of CES_SCALE_CEILING. */
			scale->reservations =
				rbf_of_shape(slot_ns * 3 / 4, LEARNT_FILTERS, RBF_WORD_BITS);
			place(&scale->reservations, &reservation_density,
			      keys_per_filter(&scale->reservations, flows, period), next_word);
		}
		slot_ns /= CES_SCALE_RATIO;
		flows /= FEWER_FLOWS_PER_SCALE;
	}
}

static void lay_out_reservations(struct ces_timing *timing, uint64_t *next_word)
{
	const struct ces_terms *terms = &timing->terms;
	struct rbf *reservations = &timing->scales[0].reservations;
	uint32_t filters = ces_strict_filters(terms);

	*reservations = rbf_of_shape(ces_strict_slot_width(terms, filters), filters,
				     terms->groups ?: RBF_WORD_BITS);
	place(reservations, &reservation_density,
	      keys_per_filter(reservations, timing->room, terms->period_ns), next_word);
}

static uint32_t periods_behind(const struct ces_terms *terms, uint32_t ample)
{
	uint32_t affordable = MIN(SLOTS_BEHIND_OF_ALL_FLOWS / (terms->flows ?: 1), ample);

	if (terms->catch_up_ns)
		return (terms->catch_up_ns - 1) / terms->period_ns + 1;
	return CLAMP(DEFAULT_CATCH_UP / terms->period_ns, LEAST_BEHIND,
		     CLAMP(affordable, MODEST_BEHIND, MOST_BEHIND));
}

/* Besides its reach, a ring has the present, one more for the tolerance, and the one before. */
static struct ces_schedule reach_of(const struct ces_terms *terms, uint32_t ample)
{
	struct ces_schedule schedule = { .burst = ces_burst(terms) };

	if (terms->period_ns) {
		schedule.behind = periods_behind(terms, ample);
		schedule.ahead = schedule.burst - 1;
		schedule.filters = schedule.behind + schedule.ahead + 3;
		return schedule;
	}
	schedule.behind = terms->catch_up_ns ?: DEFAULT_CATCH_UP;
	schedule.ahead = LEARNT_AHEAD;
	/* A slot begins up to a period before the time that it is looked for at. */
	schedule.filters = ((schedule.behind + schedule.ahead + 2 * CES_MAX_LEARNT_PERIOD) >>
			    CES_LEARNT_FILTER_SHIFT) +
			   3;
	return schedule;
}

/* The ample flows are calls. A circuit whose flows cost more has room for fewer. */
static uint32_t ample_for(const struct ces_timing *timing, uint32_t ample)
{
	if (!timing->terms.period_ns)
		return ample / LEARNT_COST;
	return ample * FILTERS_OF_A_CALL / MAX(timing->schedule.filters, FILTERS_OF_A_CALL);
}

/* Where memory allows, the declared flows have two words each, and false positives are rare. */
static void lay_out_schedule(struct ces_timing *timing, uint32_t ample, uint64_t *next_word)
{
	const struct ces_terms *terms = &timing->terms;
	struct ces_schedule *schedule = &timing->schedule;
	uint64_t favoured = MIN(MAX(terms->flows, LEAST_ROOM), ample);

	if (terms->period_ns) {
		schedule->words = MAX((timing->room - 1) / MOST_SLOTS_PER_WORD + 1, 2 * favoured);
	} else {
		uint64_t filter_ns = 1ULL << CES_LEARNT_FILTER_SHIFT;
		uint64_t slots = terms->min_period_ns ? filter_ns / terms->min_period_ns + 1 : 0;

		schedule->words =
			MAX(MAX(timing->room, ample) * LEARNT_WORDS_PER_FLOW, favoured * slots / 2);
		schedule->words = MAX(schedule->words, LEAST_LEARNT_WORDS);
		timing->most_packets = MIN(
			NS_PER_S * schedule->words * MOST_SLOTS_PER_WORD / filter_ns, UINT32_MAX);
	}
	schedule->offset = *next_word;
	*next_word += whole_blocks((uint64_t)schedule->words * schedule->filters);
}

/* A flow must be seen in every epoch, though it loses a packet, is late, or has sent a burst. */
static uint32_t epoch_shift(const struct ces_timing *timing)
{
	uint64_t period = timing->terms.period_ns;
	uint64_t silence =
		MAX(period * 5 / 2, period * timing->schedule.ahead + ces_catch_up(timing));

	return CLAMP(g_bit_storage(silence), CES_BUDGET_SHIFT, CES_MAX_EPOCH_SHIFT);
}

uint64_t ces_timing_lay_out(struct ces_timing *timing, struct ces_allowance allowance,
			    uint64_t offset)
{
	const struct ces_terms terms = timing->terms;
	uint64_t next_word = offset;

	*timing = (struct ces_timing){
		.terms = terms,
		.history = rbf_of_shape(1, 1, RBF_WORD_BITS),
		.ledger = offset / RBF_BLOCK_WORDS,
		.sample_size = whole_blocks(CLAMP(allowance.ample / 2, 48, 1024)),
	};
	if (!terms.strict)
		timing->schedule = reach_of(&terms, allowance.ample);

	uint32_t ample = ample_for(timing, allowance.ample);

	timing->epoch_shift = epoch_shift(timing);
	timing->room = MAX(terms.flows,
			   allowance.many_flows ? MAX(ample, LEAST_ROOM_OF_MANY) : LEAST_ROOM);
	next_word += RBF_BLOCK_WORDS + timing->sample_size;
	/* Where memory allows, it has room for as many newcomers. */
	place(&timing->history, &history_density, timing->room + MIN(timing->room, ample),
	      &next_word);
	if (!terms.period_ns)
		lay_out_scales(timing, &next_word);
	if (!terms.strict)
		lay_out_schedule(timing, ample, &next_word);
	else if (terms.period_ns)
		lay_out_reservations(timing, &next_word);
	return next_word - offset;
}
