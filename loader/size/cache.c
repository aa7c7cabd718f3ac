// SPDX-License-Identifier: GPL-2.0-or-later
/* `size cache`: hit ratios and timers, item by item. */
#include "loader/optimize/cache.h"

#include <inttypes.h>
#include <math.h>
#include <stdio.h>

#include "include/core/base.h"
#include "loader/base/globals.h"
#include "loader/base/log.h"
#include "loader/base/output/output.h"
#include "loader/base/text/numbers.h"
#include "loader/optimize/power_law.h"
#include "loader/size/commands.h"

#define MAX_RATE 1e15
#define MAX_EXPONENT 10

static struct {
	uint64_t items, capacity, top;
	double zipf, rate;
	bool has_zipf, has_rate, csv;
	const char *rates;
	int policy;
} flags = { .top = NUMBERS_MAX };

struct catalogue {
	double *rates;	 /* the highest first */
	uint32_t *place; /* of each in the file, from 0; NULL under a Zipf law */
	size_t items;
};

static const struct column item_columns[] = {
	{ "rank", "RANK", CELL_PLAIN },
	{ "item", "ITEM", CELL_PLAIN },
	{ "rate", "REQUESTS/S", CELL_PLAIN },
	{ "hit", "HIT", CELL_PERCENT },
	{ "ttl_reset_ms", "RESET TTL MS", CELL_PLAIN },
	{ "ttl_nonreset_ms", "NON-RESET TTL MS", CELL_PLAIN },
	{},
};

static const struct column total_columns[] = {
	{ "policy", "policy", CELL_PLAIN },
	{ "hit", "requests that hit", CELL_PERCENT },
	{ "characteristic_time_ms", "characteristic time, ms", CELL_PLAIN },
	{},
};

static int by_falling_rate(const void *left, const void *right, void *context)
{
	const double *rates = context;
	double a = rates[*(const uint32_t *)left], b = rates[*(const uint32_t *)right];

	return (a < b) - (a > b);
}

static int read_catalogue(struct catalogue *catalogue)
{
	static const char *const columns[] = { "rate", "request", NULL };
	static const struct number_format format = { "the rate", columns, .max = MAX_RATE };
	g_autoptr(GArray) numbers = numbers_read(flags.rates, &format);
	double total = 0;

	if (!numbers)
		return FAILED;
	if (flags.items && flags.items != numbers->len)
		return misuse("--items is %" PRIu64
			      ", but the file has %u rates; leave --items out",
			      flags.items, numbers->len);

	catalogue->items = numbers->len;
	catalogue->rates = g_new(double, numbers->len);
	catalogue->place = g_new(uint32_t, numbers->len);
	for (size_t i = 0; i < numbers->len; i++) {
		catalogue->place[i] = i;
		total += g_array_index(numbers, double, i);
	}
	if (total == 0)
		return fail("every rate is 0; at least one item must be requested");
	g_qsort_with_data(catalogue->place, numbers->len, sizeof(uint32_t), by_falling_rate,
			  numbers->data);
	for (size_t i = 0; i < numbers->len; i++)
		catalogue->rates[i] = g_array_index(numbers, double, catalogue->place[i]) *
				      (flags.has_rate ? flags.rate / total : 1);
	return 0;
}

static int make_catalogue(struct catalogue *catalogue)
{
	if (flags.has_rate && flags.rate == 0)
		return misuse("--rate is 0; give the requests a second for all items together");
	if (flags.rates && flags.has_zipf)
		return misuse("give either --zipf or --rates, not both");
	if (flags.rates)
		return read_catalogue(catalogue);
	if (!flags.items || !flags.has_zipf || !flags.has_rate)
		return misuse("give --items, --zipf and --rate, or a file of --rates");

	catalogue->items = flags.items;
	catalogue->rates = zipf_rates(flags.items, flags.zipf, flags.rate);
	return 0;
}

static void catalogue_clear(struct catalogue *catalogue)
{
	g_free(catalogue->rates);
	g_free(catalogue->place);
}

static json_t *json_milliseconds(double seconds)
{
	if (isfinite(seconds * 1000))
		return json_real(seconds * 1000);
	return globals.json || flags.csv ? json_null() : json_string("endless");
}

static json_t *describe_totals(const struct catalogue *catalogue, const struct cache_item *items,
			       double time)
{
	double requests = 0, hits = 0;

	for (size_t i = 0; i < catalogue->items; i++) {
		requests += catalogue->rates[i];
		hits += catalogue->rates[i] * items[i].hit;
	}
	return json_pack("{ss sf so*}", "policy", cache_policy_names[flags.policy], "hit",
			 hits / requests, "characteristic_time_ms",
			 isnan(time) ? NULL : json_milliseconds(time));
}

static void print_items(const struct catalogue *catalogue, const struct cache_item *items,
			json_t *totals)
{
	if (!globals.json && !flags.csv) {
		output_fields(totals, total_columns);
		putchar('\n');
	}

	struct listing *listing =
		listing_begin("items", item_columns, flags.csv ? LISTING_CSV : LISTING_TABLE);

	for (size_t i = 0; i < MIN(catalogue->items, flags.top); i++)
		listing_add(listing,
			    json_pack("{sI sI sf sf so so}", "rank", (json_int_t)i + 1, "item",
				      (json_int_t)(catalogue->place ? catalogue->place[i] : i) + 1,
				      "rate", catalogue->rates[i], "hit", items[i].hit,
				      "ttl_reset_ms", json_milliseconds(items[i].reset_timer),
				      "ttl_nonreset_ms",
				      json_milliseconds(items[i].nonreset_timer)));
	listing_end(listing, totals);
}

static int run_cache(char **arguments UNUSED)
{
	__attribute__((cleanup(catalogue_clear))) struct catalogue catalogue = {};
	double time;

	TRY(make_catalogue(&catalogue));
	if (flags.capacity > catalogue.items)
		return misuse("--capacity is %" PRIu64 ", more than the catalogue of %zu items; "
			      "give at most that",
			      flags.capacity, catalogue.items);

	struct cache cache = { catalogue.rates, catalogue.items, flags.capacity, flags.policy };
	g_autofree struct cache_item *items = cache_solve(&cache, &time);

	print_items(&catalogue, items, describe_totals(&catalogue, items, time));
	return 0;
}

const struct command size_cache_command = {
	.name = "cache",
	.summary = "give each item's hit ratio under a policy, and the TTL timers that reach it",
	.details = "Items are of equal size and requests are Poisson. A reset timer starts again "
		   "at every request, a non-reset timer only at a miss. An endless timer is null "
		   "in JSON. equal and maxmin give all items one hit ratio; proportional follows "
		   "the rate, and delay its square root; lfu keeps the most requested; fifo and "
		   "lru are solved for their characteristic time.",
	.flags =
		(const struct setting[]){
			SETTING_COUNT("items", "N", &flags.items, 1, NUMBERS_MAX,
				      "items in the catalogue"),
			SETTING_COUNT("capacity", "B", &flags.capacity, 1, UINT32_MAX,
				      "items that the cache holds", .required = true),
			SETTING_REAL("zipf", "S", &flags.zipf, 0, MAX_EXPONENT,
				     "exponent of the popularity law; 0 is uniform",
				     .given = &flags.has_zipf),
			SETTING_REAL("rate", "L", &flags.rate, 0, MAX_RATE,
				     "requests a second for all items together",
				     .given = &flags.has_rate),
			SETTING_TEXT(
				"rates", "FILE", &flags.rates,
				"each item's requests a second, one a line; --rate scales them"),
			SETTING_CHOICE("policy", &flags.policy, cache_policy_names,
				       "how the room is shared out", .required = true),
			SETTING_COUNT("top", "N", &flags.top, 0, NUMBERS_MAX,
				      "list only the N most requested items"),
			SETTING_SWITCH("csv", &flags.csv, "print the items as CSV"),
			{},
		},
	.run = run_cache,
};
