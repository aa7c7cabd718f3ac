// SPDX-License-Identifier: GPL-2.0-or-later
/* From the terms of a circuit to the shapes of its filters. */
#pragma once

#include <stdint.h>

#include "include/ces/ces.h"
#include "loader/base/args/setting.h"

#define CES_MAX_FLOWS 2000000
#define CES_MAX_FILTERS (RBF_BLOCK_WORDS - 1)

/* The terms as flags or keys give them. */
struct ces_terms_form {
	int preset;
	bool has_preset;
	uint64_t period, min_period, tolerance, size, flows, filters, groups;
};

extern const char *const ces_preset_names[];

/* Periods and tolerances are bounded later, where the message can say why. */
#define CES_TERMS_SETTINGS(form)                                                                \
	SETTING_CHOICE("preset", &(form)->preset, ces_preset_names,                             \
		       "take the period and the size from this kind of circuit",                \
		       .given = &(form)->has_preset),                                           \
		SETTING_DURATION("period", "T", &(form)->period, 1, 3600 * NS_PER_S,            \
				 "the time between packets, 125us to 100ms (default: learnt)"), \
		SETTING_DURATION("tolerance", "D", &(form)->tolerance, 1, 3600 * NS_PER_S,      \
				 "how far a gap may be off the period (default 40% of it)"),    \
		SETTING_DURATION("min-period", "T", &(form)->min_period, 1, 3600 * NS_PER_S,    \
				 "the shortest period that may be learnt (default 125us)"),     \
		SETTING_SIZE("size", "BYTES", &(form)->size, 1, 65535,                          \
			     "the largest payload, after the UDP header, labels or EtherType"), \
		SETTING_COUNT("flows", "N", &(form)->flows, 1, CES_MAX_FLOWS,                   \
			      "how many flows there may be at once"),                           \
		SETTING_COUNT("filters", "U", &(form)->filters, 1, CES_MAX_FILTERS,             \
			      "the paper's u; 1 gives its MHBF (default 3, more if needed)"),   \
		SETTING_COUNT("hash-groups", "V", &(form)->groups, 1, RBF_WORD_BITS,            \
			      "the paper's v; 1 gives its MSBF (default 47)")

/* Applies the preset and checks that the terms can be kept. */
int ces_terms_from_form(const struct ces_terms_form *form, struct ces_terms *terms);
struct ces_terms_form ces_terms_to_form(const struct ces_terms *terms);

/* Shapes the filters of `timing->terms` for `flows`, from `offset` on. Returns their words. */
uint64_t ces_timing_lay_out(struct ces_timing *timing, uint64_t flows, uint32_t offset);
