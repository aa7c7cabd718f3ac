// SPDX-License-Identifier: GPL-2.0-or-later
#include "loader/optimize/cache.h"

#include <glib.h>
#include <math.h>

#define MAX_NEWTON_STEPS 2000
#define TIME_PRECISION 1e-12

const char *const cache_policy_names[] = { "equal",	   "fifo",  "lru",    "lfu",
					   "proportional", "delay", "maxmin", NULL };

/* Takes -ln(1 - hit), which tells a hit ratio near 1 from 1 where the ratio itself cannot. */
static struct cache_item item_from_log_miss(double rate, double log_miss)
{
	return (struct cache_item){ .hit = -expm1(-log_miss),
				    .reset_timer = log_miss / rate,
				    .nonreset_timer = expm1(log_miss) / rate };
}

static struct cache_item item_from_hit(double rate, double hit)
{
	return item_from_log_miss(rate, -log1p(-fmin(hit, 1)));
}

/* FIFO is a non-reset timer and LRU a reset timer, the same for every item. */
static double log_miss_after(const struct cache *cache, double rate, double time)
{
	return cache->policy == CACHE_FIFO ? log1p(rate * time) : rate * time;
}

/* The items held are concave in the time, so Newton's method climbs to it from 0. */
static double solve_time(const struct cache *cache)
{
	double time = 0, step = INFINITY;

	for (int i = 0; i < MAX_NEWTON_STEPS && step > time * TIME_PRECISION; i++) {
		double room = cache->capacity, slope = 0;

		for (size_t n = 0; n < cache->items; n++) {
			double miss = exp(-log_miss_after(cache, cache->rates[n], time));

			room -= 1 - miss;
			slope += cache->rates[n] * miss * (cache->policy == CACHE_FIFO ? miss : 1);
		}
		step = slope > 0 ? room / slope : 0;
		time += fmax(step, 0);
	}
	return time;
}

static double solve_replacement(const struct cache *cache, struct cache_item *items)
{
	double time = cache->capacity < cache->items ? solve_time(cache) : INFINITY;

	for (size_t i = 0; i < cache->items; i++)
		items[i] = item_from_log_miss(cache->rates[i],
					      log_miss_after(cache, cache->rates[i], time));
	return time;
}

/* Hit ratios in proportion to rate^exponent. Those that would pass 1 leave the rest to others. */
static void share_out(const struct cache *cache, double exponent, struct cache_item *items)
{
	g_autofree double *claims_from = g_new0(double, cache->items + 1);
	size_t kept = 0;

	for (size_t i = cache->items; i--;)
		claims_from[i] = claims_from[i + 1] + pow(cache->rates[i], exponent);
	while (kept < cache->capacity &&
	       (cache->capacity == cache->items ||
		pow(cache->rates[kept], exponent) * (cache->capacity - kept) >= claims_from[kept]))
		kept++;

	for (size_t i = 0; i < cache->items; i++) {
		double claim = pow(cache->rates[i], exponent) * (cache->capacity - kept);

		items[i] = item_from_hit(cache->rates[i], i < kept ? 1 : claim / claims_from[kept]);
	}
}

struct cache_item *cache_solve(const struct cache *cache, double *characteristic_time)
{
	struct cache_item *items = g_new0(struct cache_item, cache->items);
	struct cache requested = *cache;

	while (requested.items && requested.rates[requested.items - 1] == 0)
		requested.items--;
	requested.capacity = MIN(requested.capacity, requested.items);
	*characteristic_time = NAN;

	switch (cache->policy) {
	case CACHE_FIFO:
	case CACHE_LRU:
		*characteristic_time = solve_replacement(&requested, items);
		break;
	case CACHE_LFU:
		for (size_t i = 0; i < requested.capacity; i++)
			items[i] = item_from_hit(cache->rates[i], 1);
		break;
	case CACHE_EQUAL:
	case CACHE_MAXMIN:
		share_out(&requested, 0, items);
		break;
	case CACHE_DELAY:
		share_out(&requested, 0.5, items);
		break;
	case CACHE_PROPORTIONAL:
		share_out(&requested, 1, items);
		break;
	}
	return items;
}
