// SPDX-License-Identifier: GPL-2.0-or-later
/* A cache of equal items under Poisson requests: what a policy keeps, and timers to match. */
#pragma once

#include <stddef.h>

enum cache_policy {
	CACHE_EQUAL,
	CACHE_FIFO,
	CACHE_LRU,
	CACHE_LFU,
	CACHE_PROPORTIONAL,
	CACHE_DELAY,
	CACHE_MAXMIN,
};

/* Ends with NULL. */
extern const char *const cache_policy_names[];

struct cache {
	const double *rates; /* requests a second, the highest first */
	size_t items;
	size_t capacity;
	enum cache_policy policy;
};

/* Times are in seconds, and INFINITY for an item that is kept for good. */
struct cache_item {
	double hit;
	double reset_timer;    /* every request starts it again */
	double nonreset_timer; /* only a miss starts it */
};

/*
 * One result for each item, which the caller frees. An item with a rate of 0 is never fetched, and
 * takes no room. FIFO and LRU have a characteristic time; for the other policies it is NAN.
 */
struct cache_item *cache_solve(const struct cache *cache, double *characteristic_time);
