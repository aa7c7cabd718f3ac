// SPDX-License-Identifier: GPL-2.0-or-later
/* The paper's evaluation: an RBF of u filters for 64 slots, with k = 4 and 12 Mbit in all. */
#pragma once

#include <stdint.h>

#define EXPERIMENT_SLOTS 64
#define EXPERIMENT_HASHES 4
#define EXPERIMENT_BITS (1024 * 48 * 256)
#define EXPERIMENT_ARRIVALS (1 << 17)

struct experiment;

/* Fills new filters with so many random keys in each slot. `filters` is a power of 2 up to 64. */
struct experiment *experiment_new(unsigned int filters, const uint32_t *counts, uint64_t *random);
void experiment_free(struct experiment *experiment);

/* The chance that a key which never came is found in some slot: from the bits set, or by trial. */
double experiment_false_positives(const struct experiment *experiment);
double experiment_probe(const struct experiment *experiment, uint32_t keys, uint64_t *random);

/* The same by Eq. 12 and the complement of Eq. 13, for arrivals that are spread evenly. */
double experiment_formula(unsigned int filters, uint64_t arrivals);
/* Eq. 11. */
double experiment_waste(unsigned int filters);
