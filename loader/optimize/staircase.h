// SPDX-License-Identifier: GPL-2.0-or-later
/* Numbers of hashes that never rise along a ranking, held as the places where they step down. */
#pragma once

#include <stdbool.h>

#include "loader/optimize/ranking.h"

struct staircase {
	/* How many demands have more than k hashes: all at 0, and none at the model's maximum. */
	size_t above[MODEL_MAX_HASHES + 1];
};

/* The same number of hashes for all. */
struct staircase staircase_level(const struct ranking *ranking, unsigned int hashes);

/* Neither takes longer for more demands. */
double staircase_load(const struct ranking *ranking, const struct staircase *stairs);
double staircase_leak_at(const struct ranking *ranking, const struct staircase *stairs,
			 double fill);
/* At the fill that its own load causes. */
double staircase_leak(const struct ranking *ranking, const struct staircase *stairs);

/* In the order of the model's demands. */
void staircase_to_hashes(const struct ranking *ranking, const struct staircase *stairs,
			 uint8_t *hashes);
