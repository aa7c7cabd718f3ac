// SPDX-License-Identifier: GPL-2.0-or-later
/* Measuring contenders in alternating rounds, so that the machine's moods fall on all alike. */
#pragma once

#include <jansson.h>
#include <stddef.h>

#define MAX_ROUNDS 101

struct rounds {
	double values[MAX_ROUNDS];
	size_t count;
};

/* The median, and the quartiles as its spread. */
struct spread {
	double low, median, high;
};

void rounds_add(struct rounds *rounds, double value);
struct spread rounds_spread(const struct rounds *rounds);
/* Of a[i] / b[i], round by round. */
struct spread rounds_ratio(const struct rounds *a, const struct rounds *b);

/* For a table's cell, as "1.43 (1.38-1.51)". */
json_t *spread_text(struct spread spread);

/* Keeps the process on one CPU. */
void stay_on_cpu(int cpu);
