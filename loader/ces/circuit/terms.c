// SPDX-License-Identifier: GPL-2.0-or-later
#include "loader/ces/circuit/terms.h"

#include <glib.h>
#include <math.h>

#include "loader/base/log.h"
#include "loader/base/value.h"

struct preset {
	uint32_t period;
	uint32_t bytes_per_s; /* of the signal */
	uint32_t headers;
	uint16_t burst; /* 0 for the default */
	const char *dport;
};

#define RTP_HEADER 12
#define SATOP_HEADERS (4 + 4 + RTP_HEADER) /* MEF 8's circuit id, the control word, RTP */

const char *const ces_preset_names[] = { "g711",      "satop-e1", "satop-t1", "aes67",
					 "aes67-8ch", "opus",	  "ptp",      NULL };

static const struct preset presets[] = {
	{ 20 * NS_PER_MS, 8000, RTP_HEADER, 0, NULL },
	{ NS_PER_MS, 256000, SATOP_HEADERS, 8, NULL },
	/* Octet-aligned, which is the larger form. */
	{ NS_PER_MS, 200000, SATOP_HEADERS, 8, NULL },
	/* A program sends a buffer at once, commonly of 1,024 samples: 22 packets. */
	{ NS_PER_MS, 48000 * 3 * 2, RTP_HEADER, 32, NULL },
	{ NS_PER_MS, 48000 * 3 * 8, RTP_HEADER, 32, NULL },
	/* Frames of a variable bit rate reach twice their mean, here of 128 kbit/s. */
	{ 20 * NS_PER_MS, 32000, RTP_HEADER, 8, NULL },
	/* One flow carries a master's Follow_Up, its Announce, and every slave's Delay_Resp. */
	{ 10 * NS_PER_MS, 0, 160, 16, "319-320" },
};

static int check_period(const char *name, uint64_t period, uint64_t longest)
{
	if (period && (period < CES_MIN_PERIOD || period > longest))
		return misuse("the window cannot hold a %s of %s; give one from %s to %s", name,
			      format_duration(period).text, format_duration(CES_MIN_PERIOD).text,
			      format_duration(longest).text);
	return 0;
}

static bool is_strict(const struct ces_terms_form *form)
{
	return form->strict || form->filters || form->groups;
}

static int check_reach(const struct ces_terms_form *form, uint64_t period)
{
	uint64_t longest =
		period ? MIN(period * CES_MAX_BURST, CES_MAX_PERIOD) : CES_MAX_LEARNT_CATCH_UP;

	if (is_strict(form) && (form->burst || form->catch_up))
		return misuse(
			"strict slots allow no burst and no catch-up; leave out those, or else "
			"strict, filters and hash-groups");
	if (form->catch_up > longest)
		return misuse("the window cannot hold a catch-up of %s with %s; give %s at most",
			      format_duration(form->catch_up).text,
			      period ? "this period" : "a learnt period",
			      format_duration(longest).text);
	return 0;
}

static int check_form(const struct ces_terms_form *form, uint64_t period)
{
	uint64_t longest = period ?: CES_MAX_LEARNT_PERIOD;

	TRY(check_period("period", period, CES_MAX_PERIOD));
	TRY(check_period("min-period", form->min_period, CES_MAX_LEARNT_PERIOD));
	TRY(check_reach(form, period));
	if (form->tolerance * 2 >= longest)
		return misuse("a tolerance of %s is half %s of %s or more; give less than %s, and "
			      "a burst for packets that come earlier still",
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
	uint32_t filters = ces_strict_filters(terms);

	if (ces_strict_slot_width(terms, filters) <= tolerance)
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
		.catch_up_ns = form->catch_up,
		.burst = form->burst,
		.strict = is_strict(form),
		.filters = form->filters,
		.groups = form->groups,
	};
	if (preset && !terms->size)
		terms->size =
			MIN(preset->headers + ceil(1.0 * period * preset->bytes_per_s / NS_PER_S),
			    UINT16_MAX);
	if (preset && !terms->burst && !terms->strict)
		terms->burst = preset->burst;
	return period && terms->strict ? check_window(terms) : 0;
}

const char *ces_preset_dport(const struct ces_terms_form *form)
{
	return form->has_preset ? presets[form->preset].dport : NULL;
}

struct ces_terms_form ces_terms_to_form(const struct ces_terms *terms)
{
	return (struct ces_terms_form){
		.period = terms->period_ns,
		.min_period = terms->min_period_ns,
		.tolerance = terms->tolerance_ns,
		.size = terms->size,
		.flows = terms->flows,
		.catch_up = terms->catch_up_ns,
		.burst = terms->burst,
		.strict = terms->strict,
		.has_strict = terms->strict,
		.filters = terms->filters,
		.groups = terms->groups,
	};
}
