// SPDX-License-Identifier: GPL-2.0-or-later
/* Sharing out the filter memory and the counters among circuits. */
#pragma once

#include "loader/ces/port/model.h"

/* Fails, saying how much is needed, if the model's circuits do not fit its memory or the limit. */
int ces_layout_check(const struct ces_model *model);
/* The words that the model has, and the fewest that its circuits need. */
uint64_t ces_memory_words(const struct ces_model *model);
uint64_t ces_least_words(const struct ces_model *model);

/* The circuit of the same port and name, or NULL. */
const struct ces_circuit *ces_layout_former(const GArray *running,
					    const struct ces_circuit *circuit);

/* Sorts the circuits, the narrowest first, and lets each keep the counters that it had. */
void ces_layout_order(GArray *circuits, const GArray *running);

/*
 * Leaves the unchanged circuits where they are, so that their flows lose nothing, and puts the
 * others where no running one is. False if there is no room for that.
 */
bool ces_layout_extend(GArray *circuits, const GArray *running, uint64_t words);
/* Lays out all of them in empty memory, which ces_layout_check() has found large enough. */
void ces_layout_anew(GArray *circuits, uint64_t words);
