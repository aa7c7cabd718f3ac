// SPDX-License-Identifier: GPL-2.0-or-later
#include "loader/ces/circuit/advice.h"

#include <math.h>

#include "loader/base/value.h"

/* A pause is this long, and several times the flow's longer gaps. */
#define LEAST_PAUSE (300.0 * NS_PER_MS)
#define PAUSE_GAPS 3
/* What lies between pauses and is shorter than this is a burst, and they belong to the period. */
#define LEAST_SPURT (50.0 * NS_PER_MS)
/* A flow whose rate varies is given a shorter period rather than a burst that lasts longer. */
#define LONGEST_BURST (1.0 * NS_PER_S)
#define USUAL_BURST 8
#define JITTER_BINS 25 /* from 0 to half the period */
#define JITTER_QUANTILE 0.99

static double time_at(const GArray *sample, guint index)
{
	return g_array_index(sample, uint64_t, index) >> CES_SAMPLE_SIZE_BITS;
}

static double gap_before(const GArray *sample, guint index)
{
	return time_at(sample, index) - time_at(sample, index - 1);
}

static int by_value(const void *a, const void *b)
{
	return (*(const double *)a > *(const double *)b) -
	       (*(const double *)a < *(const double *)b);
}

static double least_pause(const GArray *sample)
{
	guint count = sample->len - 1;
	g_autofree double *gaps = g_new(double, count);

	for (guint i = 0; i < count; i++)
		gaps[i] = gap_before(sample, i + 1);
	qsort(gaps, count, sizeof(*gaps), by_value);
	return MAX(LEAST_PAUSE, PAUSE_GAPS * gaps[count * 3 / 4]);
}

/* The slope of time over packets, by least squares within each spurt. 0 if those are too short. */
static double fit_period(const GArray *sample, double pause)
{
	double products = 0, squares = 0, duration = 0;
	guint spurts = 0;

	for (guint first = 0, end = 1; first < sample->len; first = end++, spurts++) {
		while (end < sample->len && gap_before(sample, end) < pause)
			end++;
		for (guint i = first; i < end; i++) {
			double from_middle = i - (first + end - 1) / 2.0;

			products += from_middle * (time_at(sample, i) - time_at(sample, first));
			squares += from_middle * from_middle;
		}
		duration += time_at(sample, end - 1) - time_at(sample, first);
	}
	return squares && (spurts == 1 || duration >= spurts * LEAST_SPURT) ? products / squares
									    : 0;
}

static double to_digits(double value, int digits, double (*rounding)(double))
{
	double unit = pow(10, floor(log10(value)) + 1 - digits);

	return rounding(value / unit) * unit;
}

/* Losses make a flow look a little slower than the round period that its sender keeps. */
static double round_period(double period)
{
	double round_one = to_digits(period, 2, round);

	return round_one > period * 0.985 && round_one < period * 1.003
		       ? round_one
		       : to_digits(period, 3, round);
}

static double exact_period(const GArray *sample)
{
	return sample->len < 2 ? 0 : fit_period(sample, least_pause(sample)) ?: fit_period(sample, INFINITY);
}

double ces_sample_period(const GArray *sample)
{
	double period = exact_period(sample);

	return period > 0 ? round_period(period) : 0;
}

double ces_sample_jitter(const GArray *sample, double period)
{
	uint64_t bins[JITTER_BINS] = {}, total = 0, below = 0;
	int covered = 0;

	for (guint i = 1; i < sample->len; i++) {
		double off = fabs(gap_before(sample, i) - period);

		if (off < period / 2) {
			bins[(int)(off * 2 * JITTER_BINS / period)]++;
			total++;
		}
	}
	while (below < total * JITTER_QUANTILE)
		below += bins[covered++];
	return period / 2 * covered / JITTER_BINS;
}

/* How far the flow gets ahead of a schedule, wherever that begins. */
static double greatest_lead(const GArray *sample, double period)
{
	double due = 0, lead = 0;

	for (guint i = 0; i < sample->len; i++) {
		due = MAX(due, time_at(sample, i));
		lead = MAX(lead, due - time_at(sample, i));
		due += period;
	}
	return lead;
}

/* The burst has one to spare, as a flow is a whole slot ahead before its slack brings it back. */
static bool fit_terms(const GArray *sample, double exact, struct ces_terms *terms)
{
	double period = round_period(exact), lead = greatest_lead(sample, MIN(period, exact));
	double burst = ceil(lead / period) + 2;

	if (period < CES_MIN_PERIOD || burst > CES_MAX_BURST ||
	    (burst > USUAL_BURST && lead > LONGEST_BURST))
		return false;
	*terms = (struct ces_terms){ .period_ns = period, .burst = burst };
	terms->tolerance_ns = to_digits(ces_tolerance(terms, period), 2, floor);
	for (guint i = 0; i < sample->len; i++)
		terms->size =
			MAX(terms->size, g_array_index(sample, uint64_t, i) & CES_SAMPLE_SIZE_MASK);
	return true;
}

bool ces_advise(const GArray *sample, struct ces_terms *terms)
{
	double period = sample->len < CES_ADVICE_PACKETS ? 0 : exact_period(sample);

	period = MIN(period, CES_MAX_PERIOD);
	while (period >= CES_MIN_PERIOD * 0.99) {
		if (fit_terms(sample, period, terms))
			return true;
		period *= 0.9;
	}
	return false;
}

json_t *ces_microseconds(uint64_t ns)
{
	if (ns % NS_PER_US)
		return json_real((double)ns / NS_PER_US);
	return ns ? json_integer(ns / NS_PER_US) : json_null();
}

/* Where there is no remedy here, it is other terms. */
static const struct {
	const char *reason, *remedy;
} misses[CES_VERDICT_COUNT] = {
	[CES_OFF_SLOT] = { "no slot was reserved", NULL },
	[CES_TOO_SOON] = { "ahead of the schedule", NULL },
	[CES_OVERSIZE] = { "above the size", NULL },
	[CES_LEARNING] = { "no period was learnt", NULL },
	[CES_REFUSED] = { "the budget is full", "a larger --budget" },
	[CES_OVER_BUDGET] = { "flows outgrew the budget", "a --size for every circuit" },
	[CES_CROWDED] = { "the circuit is full", "more --flows" },
};

static enum ces_verdict commonest_miss(const uint64_t *verdicts)
{
	enum ces_verdict commonest = CES_OFF_SLOT;

	for (enum ces_verdict verdict = commonest; verdict < CES_VERDICT_COUNT; verdict++)
		if (verdicts[verdict] > verdicts[commonest])
			commonest = verdict;
	return verdicts[commonest] ? commonest : CES_PRIORITY;
}

static json_t *as_flags(const struct ces_terms *terms)
{
	g_autofree char *size = terms->size ? g_strdup_printf(" --size %u", terms->size) : NULL;

	return json_sprintf("--period %s --tolerance %s --burst %u%s",
			    format_duration(terms->period_ns).text,
			    format_duration(terms->tolerance_ns).text, terms->burst, size ?: "");
}

static json_t *as_object(const struct ces_terms *terms)
{
	return json_pack("{so so si so?}", "period_us", ces_microseconds(terms->period_ns),
			 "tolerance_us", ces_microseconds(terms->tolerance_ns), "burst",
			 terms->burst, "size", terms->size ? json_integer(terms->size) : NULL);
}

static json_t *remedy_for(enum ces_verdict miss, const GArray *sample,
			  const struct ces_terms *terms)
{
	if (miss == CES_PRIORITY)
		return NULL;
	if (misses[miss].remedy)
		return json_string(misses[miss].remedy);
	if (terms)
		return as_flags(terms);
	return json_string(sample->len < CES_ADVICE_PACKETS ? "unknown: too few packets"
							    : "none: faster than any period");
}

void ces_explain(const uint64_t verdicts[CES_VERDICT_COUNT], const GArray *sample, json_t *object)
{
	enum ces_verdict miss = commonest_miss(verdicts);
	struct ces_terms terms;
	bool advised = ces_advise(sample, &terms);

	json_object_update_new(object,
			       json_pack("{ss? so? so?}", "reason", misses[miss].reason, "remedy",
					 remedy_for(miss, sample, advised ? &terms : NULL),
					 "advice", advised ? as_object(&terms) : NULL));
}
