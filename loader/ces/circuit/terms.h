// SPDX-License-Identifier: GPL-2.0-or-later
/* A circuit's terms: from flags, keys and presets, and back. */
#pragma once

#include <stdint.h>

#include "loader/base/args/setting.h"
#include "loader/ces/circuit/shape.h"

#define CES_MAX_FLOWS 2000000
#define CES_MAX_LEARNT_CATCH_UP (500 * NS_PER_MS)

/* The terms as flags or keys give them. */
struct ces_terms_form {
	int preset;
	bool has_preset, strict, has_strict;
	uint64_t period, min_period, tolerance, burst, catch_up, size, flows, filters, groups;
};

extern const char *const ces_preset_names[];

/* Periods and tolerances are bounded later, where the message can say why. */
#define CES_TERMS_SETTINGS(form)                                                                \
	SETTING_CHOICE("preset", &(form)->preset, ces_preset_names,                             \
		       "take the period, size and burst from this kind of circuit",             \
		       .given = &(form)->has_preset),                                           \
		SETTING_DURATION("period", "T", &(form)->period, 1, 3600 * NS_PER_S,            \
				 "the time between packets, 125us to 4s (default: learnt)"),    \
		SETTING_DURATION("tolerance", "D", &(form)->tolerance, 1, 3600 * NS_PER_S,      \
				 "how early a packet may be (default 40% of the period)"),      \
		SETTING_COUNT("burst", "N", &(form)->burst, 1, CES_MAX_BURST,                   \
			      "how many packets may come together (default 4; 8 if learnt)"),   \
		SETTING_DURATION("catch-up", "T", &(form)->catch_up, 1, 3600 * NS_PER_S,        \
				 "how far a late flow may catch up (default up to 200ms)"),     \
		SETTING_DURATION("min-period", "T", &(form)->min_period, 1, 3600 * NS_PER_S,    \
				 "the shortest period that may be learnt (default 125us)"),     \
		SETTING_SIZE("size", "BYTES", &(form)->size, 1, 65535,                          \
			     "the largest payload, after the UDP header, labels or EtherType"), \
		SETTING_COUNT("flows", "N", &(form)->flows, 1, CES_MAX_FLOWS,                   \
			      "how many flows there may be at once"),                           \
		SETTING_SWITCH("strict", &(form)->strict,                                       \
			       "the paper's slots: judge each packet by the one before it",     \
			       .given = &(form)->has_strict),                                   \
		SETTING_COUNT("filters", "U", &(form)->filters, 1, CES_MAX_FILTERS,             \
			      "strict, with this u; 1 gives the MHBF (default 3 or more)"),     \
		SETTING_COUNT("hash-groups", "V", &(form)->groups, 1, RBF_WORD_BITS,            \
			      "strict, with this v; 1 gives the MSBF (default 47)")

/* Applies the preset and checks that the terms can be kept. */
int ces_terms_from_form(const struct ces_terms_form *form, struct ces_terms *terms);
struct ces_terms_form ces_terms_to_form(const struct ces_terms *terms);
/* The ports that the preset serves unless others are named, or NULL. */
const char *ces_preset_dport(const struct ces_terms_form *form);
