// SPDX-License-Identifier: GPL-2.0-or-later
/* Choosing the filters' size, and each class's hashes on each port. */
#include <math.h>
#include <string.h>

#include "loader/mcast/tune/model.h"
#include "loader/optimize/optimal.h"

/* Every hash is a read for each packet, and in a large filter a cache miss. */
#define MAX_CACHED_HASHES 8
#define MAX_UNCACHED_HASHES 5
/* One number for all is the fastest lookup, and is taken if it leaks little more than the best. */
#define UNIFORM_TOLERANCE 1.1
#define NEGLIGIBLE_LEAKAGE 1e-6
#define LEAST_GAIN_OF_A_HASH 1.05

#define MIN_TUNED_BITS 1024
#define MAX_TUNED_FILL 0.6
#define SIZE_PRECISION 1.01

/* With classes, the prefix lookup costs more than any number of cached reads. */
static unsigned int hashes_allowed(const struct tuning *tuning, const struct mcast_design *design)
{
	if (tuning->max_hashes)
		return tuning->max_hashes;
	if (tune_filter_bytes(tuning, design->bits) > CACHED_FILTER_BYTES)
		return MAX_UNCACHED_HASHES;
	return design->class_count > 1 ? MCAST_MAX_HASHES : MAX_CACHED_HASHES;
}

static double memberships_of(const struct tune_tally *tally)
{
	double memberships = 0;

	for (unsigned int slot = 0; slot < BANK_SLOTS; slot++)
		memberships += tally->members[slot];
	return fmax(memberships, 1);
}

static struct tune_forecast forecast_uniform(const struct tuning *tuning,
					     const struct tune_tally *all, double bits,
					     unsigned int hashes)
{
	struct tune_forecast forecast = {};

	for_each_bit(slot, tuning->slots) {
		struct demand demand = tally_demand(all, slot);
		double fill = fill_after(hashes * demand.members, bits);

		forecast.leakage += demand.stray * pow(fill, hashes) / memberships_of(all);
		forecast.fullest = fmax(forecast.fullest, fill);
	}
	return forecast;
}

/* Roomy filters stop short of the best number, where more would gain nothing that shows. */
static unsigned int choose_uniform(const struct tuning *tuning, const struct tune_tally *all,
				   const struct mcast_design *design)
{
	double least = INFINITY;
	unsigned int best = 1;

	for (unsigned int k = 1; k <= hashes_allowed(tuning, design); k++) {
		double leakage = forecast_uniform(tuning, all, design->bits, k).leakage;

		if (k > MAX_UNCACHED_HASHES &&
		    (least <= NEGLIGIBLE_LEAKAGE || least <= leakage * LEAST_GAIN_OF_A_HASH))
			break;
		if (leakage <= least) {
			least = leakage;
			best = k;
		}
	}
	return best;
}

/* A port or a class with nothing to go by keeps its role's hashes. */
static void choose_for_port(const struct tuning *tuning, const struct tune_tally *tallies,
			    unsigned int slot, struct mcast_design *design, double *leak,
			    double *fill)
{
	struct demand demands[MCAST_MAX_CLASSES];
	uint8_t hashes[MCAST_MAX_CLASSES];
	struct port_model model = { demands, design->class_count, design->bits,
				    hashes_allowed(tuning, design) };

	for (uint32_t i = 0; i < design->class_count; i++)
		demands[i] = tally_demand(&tallies[i], slot);
	*leak = hashes_optimal(&model, hashes);
	*fill = model_fill(&model, hashes);
	for (uint32_t i = 0; i < design->class_count; i++)
		design->classes[i].port_hashes[slot] =
			*fill > 0 && tallies[i].traffic > 0 ? hashes[i] : 0;
}

struct tune_forecast tune_choose_hashes(const struct tuning *tuning,
					const struct tune_tally *tallies,
					struct mcast_design *design)
{
	struct tune_forecast by_port = {};
	struct tune_tally all = {};

	for (uint32_t i = 0; i < design->class_count; i++)
		tally_add(&all, &tallies[i]);
	for_each_bit(slot, tuning->slots) {
		double leak, fill;

		choose_for_port(tuning, tallies, slot, design, &leak, &fill);
		by_port.leakage += leak / memberships_of(&all);
		by_port.fullest = fmax(by_port.fullest, fill);
	}

	unsigned int hashes = choose_uniform(tuning, &all, design);
	struct tune_forecast uniform = forecast_uniform(tuning, &all, design->bits, hashes);

	/* A plan's classes keep the hashes that it gave their roles. */
	for (uint32_t i = 0; i < (design->plan[0] ? 1 : design->class_count); i++)
		memset(design->classes[i].role_hashes, hashes, ROLE_COUNT);
	if (design->class_count > 1 || uniform.fullest > fmax(by_port.fullest, MAX_TUNED_FILL) ||
	    uniform.leakage > fmax(by_port.leakage * UNIFORM_TOLERANCE, NEGLIGIBLE_LEAKAGE))
		return by_port;
	memset(design->classes[0].port_hashes, 0, BANK_SLOTS);
	return uniform;
}

static bool suffices(const struct tuning *tuning, const struct tune_tally *tallies, double leakage,
		     uint32_t bits, struct mcast_design *design)
{
	design->bits = bits;

	struct tune_forecast forecast = tune_choose_hashes(tuning, tallies, design);

	return forecast.leakage <= leakage && forecast.fullest <= MAX_TUNED_FILL;
}

struct tune_forecast tune_choose_bits(const struct tuning *tuning, const struct tune_tally *tallies,
				      double leakage, uint32_t at_least,
				      struct mcast_design *design)
{
	uint32_t low = at_least ?: MIN_TUNED_BITS;
	uint32_t high = suffices(tuning, tallies, leakage, low, design) ? low : MCAST_MAX_BITS;

	while (high > low * SIZE_PRECISION + 1) {
		uint32_t middle = ceil(sqrt((double)low * high));

		if (suffices(tuning, tallies, leakage, middle, design))
			high = middle;
		else
			low = middle;
	}
	design->bits = high;
	return tune_choose_hashes(tuning, tallies, design);
}
