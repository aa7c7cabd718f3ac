// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * Groups meet only through the fill. Hold the fill at f and put a price on each probe, and every
 * group chooses alone: it takes one more hash while stray * f^k * (1 - f) > price * members. Those
 * choices form a staircase, found by binary search, and bisecting the price meets any load.
 *
 * Doing so with the fill of a range's lowest load and the room of its highest bounds the leak of
 * every assignment in that range from below. So ranges are halved, and most are soon ruled out.
 */
#include "loader/optimize/optimal.h"

#include <math.h>

#include "loader/optimize/enumerate.h"
#include "loader/optimize/exact.h"
#include "loader/optimize/staircase.h"

#define NARROW_RANGE 1.004
#define LOG_PRICE_LIMIT 700
#define PRICE_STEPS 26
/* Less than this share is rounding, not a gain. */
#define LEAST_GAIN 1e-12

struct search {
	const struct ranking *ranking;
	struct staircase best;
	double least_leak;
	GArray *open; /* the narrow load_ranges that were not ruled out */
};

static bool offer(struct search *search, const struct staircase *stairs)
{
	double leak = staircase_leak(search->ranking, stairs);

	if (leak >= search->least_leak * (1 - LEAST_GAIN))
		return false;
	search->best = *stairs;
	search->least_leak = leak;
	return true;
}

/* The groups' choices at a price. They lie between those at a dearer and at a cheaper one. */
static void choose_at(const struct ranking *ranking, double fill, double price,
		      const struct staircase *dear, const struct staircase *cheap,
		      struct staircase *chosen)
{
	double gain = 1 - fill;

	for (unsigned int k = 1; k < ranking->model->max_hashes; k++) {
		size_t low = dear->above[k], high = cheap->above[k];

		gain *= fill;
		while (low < high) {
			size_t middle = low + (high - low) / 2;

			if (ranking_merit(ranking, middle) * gain > price)
				low = middle + 1;
			else
				high = middle;
		}
		chosen->above[k] = low;
	}
}

/* Prices a range of loads, and offers the staircases on both sides of that price. */
static struct load_range bound_range(struct search *search, double low, double high)
{
	const struct ranking *ranking = search->ranking;
	struct staircase dear = staircase_level(ranking, 1), trial = dear;
	struct staircase cheap = staircase_level(ranking, ranking->model->max_hashes);
	struct load_range range = { low, high, .fill = fill_after(low, ranking->model->bits) };
	double log_dear = LOG_PRICE_LIMIT, log_cheap = -LOG_PRICE_LIMIT;

	for (int step = 0; step < PRICE_STEPS; step++) {
		double log_price = (log_dear + log_cheap) / 2;

		choose_at(ranking, range.fill, exp(log_price), &dear, &cheap, &trial);
		if (staircase_load(ranking, &trial) <= high) {
			dear = trial;
			log_dear = log_price;
		} else {
			cheap = trial;
			log_cheap = log_price;
		}
	}
	offer(search, &dear);
	offer(search, &cheap);
	range.price = exp(log_dear);
	range.bound = staircase_leak_at(ranking, &dear, range.fill) -
		      range.price * (high - staircase_load(ranking, &dear));
	return range;
}

static void explore(struct search *search, const struct load_range *range)
{
	if (fmax(range->bound, 0) >= search->least_leak * (1 - LEAST_GAIN))
		return;
	if (range->high <= range->low * NARROW_RANGE) {
		g_array_append_val(search->open, *range);
		return;
	}

	double middle = sqrt(range->low) * sqrt(range->high);
	struct load_range lower = bound_range(search, range->low, middle);
	struct load_range upper = bound_range(search, middle, range->high);

	explore(search, lower.bound <= upper.bound ? &lower : &upper);
	explore(search, lower.bound <= upper.bound ? &upper : &lower);
}

static bool try_step_at(struct search *search, unsigned int k, size_t place)
{
	struct staircase trial = search->best;

	/* A place before the first wraps around, and is refused as too large. */
	if (place > trial.above[k - 1] || place < trial.above[k + 1])
		return false;
	trial.above[k] = place;
	return offer(search, &trial);
}

/* Moves single steps while that helps, which also reaches the places among equal groups. */
static void polish(struct search *search)
{
	const struct port_model *model = search->ranking->model;

	for (size_t stride = model->count; stride; stride /= 2) {
		for (bool moved = true; moved;) {
			moved = false;
			for (unsigned int k = 1; k < model->max_hashes; k++)
				moved |= try_step_at(search, k, search->best.above[k] + stride) ||
					 try_step_at(search, k, search->best.above[k] - stride);
		}
	}
}

double hashes_optimal(const struct port_model *model, uint8_t *hashes)
{
	g_autoptr(Ranking) ranking = ranking_new(model);
	g_autoptr(GArray) open = g_array_new(FALSE, FALSE, sizeof(struct load_range));
	struct search search = { .ranking = ranking, .open = open };
	double members = ranking->before[model->count].members;

	search.best = staircase_level(ranking, hashes_standard(model, &search.least_leak));
	if (search.least_leak > 0) {
		struct load_range all = bound_range(&search, members, members * model->max_hashes);

		explore(&search, &all);
		polish(&search);
	}
	staircase_to_hashes(ranking, &search.best, hashes);
	if (model->count <= EXACT_MAX_DEMANDS)
		exact_improve(ranking, open, hashes);
	return model_leak(model, hashes);
}
