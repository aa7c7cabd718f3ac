// SPDX-License-Identifier: GPL-2.0-or-later
/* `size bloom`: a Bloom filter's unknowns from its knowns. */
#include "loader/optimize/bloom.h"

#include <inttypes.h>
#include <math.h>

#include "include/core/base.h"
#include "loader/base/log.h"
#include "loader/base/output/output.h"
#include "loader/size/commands.h"
#include "loader/size/overlap.h"

static port_measure *measure_ports;

void size_measure_ports_with(port_measure *measure)
{
	measure_ports = measure;
}

#define MAX_ITEMS 1000000000000000ULL
#define MAX_BITS 100000000000000000ULL
#define MAX_HASHES 1024

static struct {
	uint64_t items, bits, hashes, set_bits[FILLS];
	double fp, fills[FILLS];
	bool has_fp, has_fill[FILLS], has_set_bits[FILLS];
} flags;

static const char *const fill_flags[FILLS] = { "fill", "other-fill", "union-fill" };
static const char *const set_bits_flags[FILLS] = { "set-bits", "other-set-bits", "union-set-bits" };

/* 0 stands for what is not known yet. */
struct filter {
	double items, bits, hashes;
};

static void print_filter(const json_t *result)
{
	static const struct column fields[] = {
		{ "items", "items", CELL_PLAIN },
		{ "bits", "bits", CELL_PLAIN },
		{ "hashes", "hashes", CELL_PLAIN },
		{ "fp", "false positives", CELL_PERCENT },
		{ "fill", "fill", CELL_PERCENT },
		{ "bits_per_item", "bits per item", CELL_PLAIN },
		{ "bytes", "memory", CELL_SIZE },
		{},
	};

	output_fields(result, fields);
}

static int report(const struct filter *filter, double fill)
{
	return output_result(json_pack("{sI sI sI sf sf so sI}", "items", llround(filter->items),
				       "bits", llround(filter->bits), "hashes",
				       llround(filter->hashes), "fp", pow(fill, filter->hashes),
				       "fill", fill, "bits_per_item",
				       json_real(filter->bits / filter->items) ?: json_null(),
				       "bytes", llround(ceil(filter->bits / 8))),
			     print_filter);
}

static int solve_for_rate(struct filter *filter)
{
	double bits_per_item = bloom_bits_per_item(flags.fp, filter->hashes);

	if (!filter->bits) {
		filter->bits = ceil(filter->items * bits_per_item);
	} else if (!filter->items) {
		filter->items = floor(filter->bits / bits_per_item);
		if (filter->items < 1)
			return fail(
				"at that rate one item takes %.0f bits, more than the filter has",
				ceil(bits_per_item));
	} else if (filter->hashes) {
		return misuse("give three at most of --items, --bits, --hashes and --fp");
	} else {
		double best = bloom_best_hashes(filter->items, filter->bits);

		filter->hashes = bloom_fewest_hashes(filter->items, filter->bits, flags.fp);
		if (!filter->hashes)
			return fail("no number of hashes reaches %g: the best, %.0f, gives %.4g; "
				    "it takes "
				    "about %.0f bits",
				    flags.fp, best,
				    bloom_false_positives(filter->items, filter->bits, best),
				    ceil(filter->items * bits_per_item));
	}
	return 0;
}

static int solve(void)
{
	struct filter filter = { flags.items, flags.bits, flags.hashes };

	if (flags.has_fp && (flags.fp == 0 || flags.fp == 1))
		return misuse("--fp is %g; give a rate above 0 and below 1", flags.fp);
	if (!!flags.items + !!flags.bits + !!flags.hashes + flags.has_fp < 2 ||
	    (!flags.items && !flags.bits))
		return misuse("give --items or --bits, and at least one more of --items, --bits, "
			      "--hashes and --fp");

	/* With only the hashes, the answer is the filter for which they are the best number. */
	if (flags.has_fp)
		TRY(solve_for_rate(&filter));
	else if (!filter.bits)
		filter.bits = ceil(filter.items * filter.hashes / M_LN2);
	else if (!filter.items)
		filter.items = fmax(1, floor(filter.bits * M_LN2 / filter.hashes));

	if (filter.bits > (double)MAX_BITS)
		return fail("that takes %.3g bits, and the limit is %.0e; allow more hashes or a "
			    "higher rate",
			    filter.bits, (double)MAX_BITS);
	if (!filter.hashes)
		filter.hashes = fmin(bloom_best_hashes(filter.items, filter.bits), MAX_HASHES);
	return report(&filter, bloom_fill(filter.items, filter.bits, filter.hashes));
}

static bool has_fill(int which)
{
	return flags.has_fill[which] || flags.has_set_bits[which];
}

static int take_fill(int which, double *fill)
{
	if (flags.has_fill[which] == flags.has_set_bits[which])
		return misuse("give either --%s or --%s", fill_flags[which], set_bits_flags[which]);
	if (flags.set_bits[which] > flags.bits)
		return misuse("--%s is %" PRIu64 ", more than the filter's %" PRIu64 " bits",
			      set_bits_flags[which], flags.set_bits[which], flags.bits);
	*fill = flags.has_fill[which] ? flags.fills[which]
				      : (double)flags.set_bits[which] / flags.bits;
	return check_not_full(*fill);
}

static int estimate(void)
{
	struct filter filter = { .bits = flags.bits, .hashes = flags.hashes };
	struct filter_pair pair = { filter.bits, { filter.hashes, filter.hashes }, {} };

	if (!flags.bits || !flags.hashes || flags.items || flags.has_fp)
		return misuse(
			"an estimate from a fill takes --bits and --hashes, and neither --items "
			"nor --fp");
	TRY(take_fill(FILL_FIRST, &pair.fills[FILL_FIRST]));
	if (!has_fill(FILL_OTHER) && !has_fill(FILL_UNION)) {
		filter.items =
			bloom_items_from_fill(filter.bits, filter.hashes, pair.fills[FILL_FIRST]);
		return report(&filter, pair.fills[FILL_FIRST]);
	}
	TRY(take_fill(FILL_OTHER, &pair.fills[FILL_OTHER]));
	TRY(take_fill(FILL_UNION, &pair.fills[FILL_UNION]));
	return report_overlap(&pair);
}

static int run_bloom(char **ports)
{
	bool estimates = has_fill(FILL_FIRST) || has_fill(FILL_OTHER) || has_fill(FILL_UNION);
	struct filter_pair pair;

	if (!ports[0])
		return estimates ? estimate() : solve();
	if (!ports[1] || estimates || flags.items || flags.bits || flags.hashes || flags.has_fp)
		return misuse("give two ports of the switch and no flags, or flags and no ports");
	TRY(measure_ports(ports, &pair));
	TRY(check_not_full(pair.fills[FILL_UNION]));
	return report_overlap(&pair);
}

#define FILL_FLAGS(which, prefix, whose)                                                           \
	SETTING_REAL(prefix "fill", "F", &flags.fills[which], 0, 1, "share of bits set in " whose, \
		     .given = &flags.has_fill[which]),                                             \
		SETTING_COUNT(prefix "set-bits", "X", &flags.set_bits[which], 0, MAX_BITS,         \
			      "the same as a count", .given = &flags.has_set_bits[which])

const struct command size_bloom_command = {
	.name = "bloom",
	.summary =
		"work out a Bloom filter's items, bits, hashes or false positives from the others",
	.details = "Give two or three of --items, --bits, --hashes and --fp for the rest. With "
		   "--bits, --hashes and a fill, it estimates the items. With the fills of two "
		   "filters and of their bitwise OR, it estimates their union and intersection; "
		   "name two ports of the multicast switch to have those read from their filters.",
	.arguments = "[IFACE IFACE]",
	.max_arguments = 2,
	.flags =
		(const struct setting[]){
			SETTING_COUNT("items", "N", &flags.items, 1, MAX_ITEMS,
				      "items in the filter"),
			SETTING_COUNT("bits", "M", &flags.bits, 1, MAX_BITS, "size of the filter"),
			SETTING_COUNT("hashes", "K", &flags.hashes, 1, MAX_HASHES,
				      "hashes for each item"),
			SETTING_REAL("fp", "P", &flags.fp, 0, 1,
				     "false-positive rate, as 0.001 or 0.1%",
				     .given = &flags.has_fp),
			FILL_FLAGS(FILL_FIRST, "", "the filter"),
			FILL_FLAGS(FILL_OTHER, "other-", "a second filter"),
			FILL_FLAGS(FILL_UNION, "union-", "either filter"),
			{},
		},
	.run = run_bloom,
};
