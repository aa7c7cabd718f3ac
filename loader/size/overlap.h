// SPDX-License-Identifier: GPL-2.0-or-later
/* The union and intersection of two filters, for `size bloom`. */
#pragma once

enum {
	FILL_FIRST,
	FILL_OTHER,
	FILL_UNION,
	FILLS
};

struct filter_pair {
	double bits;
	double hashes[2]; /* with classes, the mean over each filter's items */
	double fills[FILLS];
};

/* Fails at a full filter, of whose items nothing can be said. */
int check_not_full(double fill);

/* Reads the filters of two ports of the multicast switch. */
int measure_ports(char **names, struct filter_pair *pair);

int report_overlap(const struct filter_pair *pair);
