// SPDX-License-Identifier: GPL-2.0-or-later
/* A radix sort, for the millions of items at which qsort() is slow and takes as much memory again.
 */
#pragma once

#include <stddef.h>
#include <stdint.h>

struct keyed {
	uint64_t key, value;
};

/* By rising key, in place. Items of one key come in no particular order. */
void sort_keyed(struct keyed *items, size_t count);
