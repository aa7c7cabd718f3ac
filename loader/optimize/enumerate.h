// SPDX-License-Identifier: GPL-2.0-or-later
/* The paper's ways to choose the numbers of hashes. */
#pragma once

#include "loader/optimize/leakage.h"

/* The standard Bloom filter: the best single number for all. `leak` may be NULL. */
unsigned int hashes_standard(const struct port_model *model, double *leak);

/* The model's demands are the slots. Both fill in a number of hashes for each. */

/* Tries every vector. */
void hashes_naive(const struct port_model *slots, uint8_t *hashes);
/* Tries only the vectors that never rise along the slots' ranking. */
void hashes_sorted(const struct port_model *slots, uint8_t *hashes);

/* How many vectors they try: X^S, and C(X + S - 1, S). The range of a double is too small. */
double naive_vectors_log10(size_t slots, unsigned int max_hashes);
double sorted_vectors_log10(size_t slots, unsigned int max_hashes);
