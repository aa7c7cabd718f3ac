// SPDX-License-Identifier: GPL-2.0-or-later
/* The best number of hashes for each demand by itself. */
#pragma once

#include "loader/optimize/leakage.h"

/* Fills in `hashes`, one for each demand, and returns the stray traffic that then passes. */
double hashes_optimal(const struct port_model *model, uint8_t *hashes);
