// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * The last step of hashes_optimal(). Among few groups each is a large lump of the load, and the
 * best assignment may be one that no price produces. This looks for it by branch and bound.
 */
#pragma once

#include "loader/optimize/ranking.h"

#define EXACT_MAX_DEMANDS 64

struct load_range {
	double low, high;
	double fill;  /* at the lowest load */
	double price; /* of a probe, at which the groups' own choices just fit the highest */
	double bound; /* no assignment whose load is in the range leaks less */
};

/* Replaces `hashes` with any better assignment in those ranges, within a fixed number of steps. */
void exact_improve(const struct ranking *ranking, GArray *ranges, uint8_t *hashes);
