// SPDX-License-Identifier: GPL-2.0-or-later
#include "loader/ces/circuit/timing.h"

#include <glib.h>
#include <math.h>

#include "include/ces/judge.h"
#include "loader/base/log.h"
#include "loader/base/value.h"

#define DEFAULT_FILTERS 3
#define LEARNT_FILTERS 7
#define MIN_ROWS 32
/* Of the window: one for rounding at each end, and one for CPUs that are a moment apart. */
#define SPARE_SLOTS 3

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

struct preset {
	uint32_t period;
	uint32_t bytes_per_s; /* of the signal */
	uint32_t headers;
};

#define RTP_HEADER 12
#define SATOP_HEADERS (4 + 4 + RTP_HEADER) /* MEF 8's circuit id, the control word, RTP */

const char *const ces_preset_names[] = {
	"g711", "satop-e1", "satop-t1", "aes67", "aes67-8ch", NULL
};

static const struct preset presets[] = {
	{ 20 * NS_PER_MS, 8000, RTP_HEADER },	  { NS_PER_MS, 256000, SATOP_HEADERS },
	{ NS_PER_MS, 200000, SATOP_HEADERS }, /* octet-aligned, which is the larger form */
	{ NS_PER_MS, 48000 * 3 * 2, RTP_HEADER }, { NS_PER_MS, 48000 * 3 * 8, RTP_HEADER },
};

/* Of a declared period: the slots from d before a packet to T after it must fit the window. */
static uint32_t slot_width(const struct ces_terms *terms, uint32_t filters)
{
	uint64_t period = terms->period_ns, tolerance = ces_tolerance(terms, period);
	int64_t slots = (int64_t)filters * (terms->groups ?: RBF_WORD_BITS) - SPARE_SLOTS;
	int64_t turn = MAX(slots, 0) * (period - tolerance) / (period + tolerance);

	/* A whole number of slots makes T-d, so rounding gives a fast flow nothing. */
	return turn ? (period - tolerance) / turn : UINT32_MAX;
}

static uint32_t choose_filters(const struct ces_terms *terms)
{
	uint64_t tolerance = ces_tolerance(terms, terms->period_ns);
	uint32_t filters = DEFAULT_FILTERS;

	while (filters < CES_MAX_FILTERS && slot_width(terms, filters) > tolerance / 4)
		filters = filters * 2 + 1;
	return terms->filters ?: filters;
}

static int check_period(const char *name, uint64_t period)
{
	if (period && (period < CES_MIN_PERIOD || period > CES_MAX_PERIOD))
		return misuse("the window cannot hold a %s of %s; give one from %s to %s", name,
			      format_duration(period).text, format_duration(CES_MIN_PERIOD).text,
			      format_duration(CES_MAX_PERIOD).text);
	return 0;
}

static int check_form(const struct ces_terms_form *form, uint64_t period)
{
	uint64_t longest = period ?: CES_MAX_PERIOD;

	TRY(check_period("period", period));
	TRY(check_period("min-period", form->min_period));
	if (form->tolerance * 2 >= longest)
		return misuse("a tolerance of %s is half %s of %s or more, so any packet would be "
			      "on time; give less than %s",
			      format_duration(form->tolerance).text,
			      period ? "the period" : "the longest period",
			      format_duration(longest).text, format_duration(longest / 2).text);
	if (period && form->min_period)
		return misuse(
			"min-period bounds a learnt period; leave out either it or the period");
	if (!period && (form->filters || form->groups))
		return misuse("filters and hash-groups need a declared period; give one, or leave "
			      "them out");
	return 0;
}

static int check_window(const struct ces_terms *terms)
{
	uint64_t tolerance = ces_tolerance(terms, terms->period_ns);
	uint32_t filters = choose_filters(terms);

	if (slot_width(terms, filters) <= tolerance)
		return 0;
	return misuse("a window of %u by %u slots cannot hold a period of %s to a tolerance of %s; "
		      "give %s",
		      filters, terms->groups ?: RBF_WORD_BITS,
		      format_duration(terms->period_ns).text, format_duration(tolerance).text,
		      terms->filters || terms->groups
			      ? "more filters or hash-groups"
			      : "a tolerance of 0.2% of the period or more");
}

int ces_terms_from_form(const struct ces_terms_form *form, struct ces_terms *terms)
{
	const struct preset *preset = form->has_preset ? &presets[form->preset] : NULL;
	uint64_t period = form->period ?: preset ? preset->period : 0;

	TRY(check_form(form, period));
	*terms = (struct ces_terms){
		.period_ns = period,
		.min_period_ns = form->min_period,
		.tolerance_ns = form->tolerance,
		.size = form->size,
		.flows = form->flows,
		.filters = form->filters,
		.groups = form->groups,
	};
	if (preset && !terms->size)
		terms->size =
			MIN(preset->headers + ceil(1.0 * period * preset->bytes_per_s / NS_PER_S),
			    UINT16_MAX);
	return period ? check_window(terms) : 0;
}

struct ces_terms_form ces_terms_to_form(const struct ces_terms *terms)
{
	return (struct ces_terms_form){
		.period = terms->period_ns,
		.min_period = terms->min_period_ns,
		.tolerance = terms->tolerance_ns,
		.size = terms->size,
		.flows = terms->flows,
		.filters = terms->filters,
		.groups = terms->groups,
	};
}

/* Gives `rbf` its rows and its place, for flows that each add a key once in `period`. */
static void place(struct rbf *rbf, const struct density *density, double flows, double period,
		  uint64_t *next_word)
{
	double keys_per_filter = flows * rbf->groups * rbf->slot_ns / period;
	uint64_t rows = ceil(keys_per_filter * density->words / density->keys_per_word);

	rbf->rows = (MAX(rows, MIN_ROWS) + RBF_BLOCK_WORDS - 1) / RBF_BLOCK_WORDS * RBF_BLOCK_WORDS;
	rbf->offset = *next_word;
	*next_word += rbf_size_in_words(rbf);
}

static void lay_out_learnt(struct ces_timing *timing, double flows, uint64_t *next_word)
{
	uint32_t slot_ns = CES_COARSEST_SLOT_NS;

	for (int i = 0; i < CES_SCALES; i++) {
		struct ces_scale *scale = &timing->scales[i];
		double period = (double)TYPICAL_PERIOD_SLOTS * slot_ns;

		scale->arrivals = rbf_of_shape(slot_ns, LEARNT_FILTERS, RBF_WORD_BITS);
		/* The narrowest slots that hold T+d for a period of CES_SCALE_CEILING. */
		scale->reservations = scale->arrivals;
		scale->reservations.slot_ns = slot_ns * 3 / 4;
		place(&scale->arrivals, &arrival_density, flows, period, next_word);
		place(&scale->reservations, &reservation_density, flows, period, next_word);
		slot_ns /= CES_SCALE_RATIO;
		flows /= FEWER_FLOWS_PER_SCALE;
	}
}

uint64_t ces_timing_lay_out(struct ces_timing *timing, uint64_t flows, uint32_t offset)
{
	const struct ces_terms terms = timing->terms;
	uint64_t next_word = offset;

	*timing = (struct ces_timing){
		.terms = terms,
		.history = rbf_of_shape(CES_BUDGET_SLOT_NS, 1, 1),
	};
	place(&timing->history, &history_density, flows, CES_BUDGET_SLOT_NS, &next_word);
	if (!terms.period_ns) {
		lay_out_learnt(timing, flows, &next_word);
		return next_word - offset;
	}

	struct rbf *reservations = &timing->scales[0].reservations;
	uint32_t filters = choose_filters(&terms);

	*reservations =
		rbf_of_shape(slot_width(&terms, filters), filters, terms.groups ?: RBF_WORD_BITS);
	place(reservations, &reservation_density, flows, terms.period_ns, &next_word);
	return next_word - offset;
}
