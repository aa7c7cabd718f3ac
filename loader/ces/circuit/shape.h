// SPDX-License-Identifier: GPL-2.0-or-later
/* From the terms of a circuit to the shapes of its filters. */
#pragma once

#include <stdint.h>

#include "include/ces/ces.h"

#define CES_MAX_FILTERS (RBF_BLOCK_WORDS - 1)
/* A circuit that names many flows has room for this many calls, memory allowing. */
#define CES_AMPLE_FLOWS 4096

/* What a circuit gets beyond what it declares. An `ample` of 1 gives it the least that works. */
struct ces_allowance {
	uint32_t ample;
	bool many_flows; /* it names more than one */
};

/* Shapes the filters of `timing->terms`, from `offset` on. Returns their words. */
uint64_t ces_timing_lay_out(struct ces_timing *timing, struct ces_allowance allowance,
			    uint64_t offset);

/* What holds for a circuit that is laid out, with the defaults filled in. */
uint32_t ces_burst(const struct ces_terms *terms);
uint64_t ces_catch_up(const struct ces_timing *timing);

/* Of strict slots with a declared period: u, and the width that it gives a slot. */
uint32_t ces_strict_filters(const struct ces_terms *terms);
uint32_t ces_strict_slot_width(const struct ces_terms *terms, uint32_t filters);
