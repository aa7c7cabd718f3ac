// SPDX-License-Identifier: GPL-2.0-or-later
/* The steps of `mcast tune`. They work on a copy of the truth, and touch no kernel. */
#pragma once

#include <glib.h>

#include "loader/mcast/filter/design.h"
#include "loader/mcast/filter/filter.h"
#include "loader/optimize/leakage.h"

struct mcast_tune_state {
	uint32_t bits, classes, prefixes, min_hashes, max_hashes, corrections;
	uint64_t filter_bytes, correction_bytes;
	uint64_t false_positives; /* pairs of a known group and a port that it wrongly reaches */
	double leakage;		  /* were all known groups equally busy */
	double traffic_leakage;	  /* leaked bytes for each wanted one; NAN if none were seen */
};

/* The ports here are the filters' columns, and so the first bank. */
struct tune_group {
	struct mcast_group group;
	union ip_address source;
	uint64_t hash;
	uint64_t members;
	uint64_t exposed; /* the other ports, that a false positive would reach */
	double bytes;	  /* as measured */
	float weight;	  /* the traffic to reckon with: 1 on average, and never 0 */
	uint16_t folded;  /* members in the other banks, which load all columns alike */
	uint8_t class;
	uint8_t false_ports; /* in the filters at the last tune_measure(), corrected or not */
	bool corrected;
};

struct tuning {
	struct tune_group *groups; /* by address, then VLAN */
	size_t count;
	uint32_t known_groups; /* by the ledger */
	uint64_t slots, up;
	unsigned int max_hashes; /* 0 to go by the filters' size */
};

/* Larger filters than this do not stay in the CPU's cache. */
#define CACHED_FILTER_BYTES (1 << 20)

/* Of all ports together. */
size_t tune_filter_bytes(const struct tuning *tuning, uint32_t bits);

/* What some groups ask of the ports. */
struct tune_tally {
	double traffic;
	double members[BANK_SLOTS];
	double shielded[BANK_SLOTS]; /* the traffic that cannot leak to a port */
};

void tally_add_group(struct tune_tally *tally, const struct tuning *tuning,
		     const struct tune_group *group, double weight);
void tally_add(struct tune_tally *sum, const struct tune_tally *more);
struct demand tally_demand(const struct tune_tally *tally, unsigned int slot);

/* Sets each group's class by the design's prefixes. */
void tune_classify(struct tuning *tuning, const struct mcast_design *design);

/* Filters and corrections, of the switch or in plain memory. */
struct tune_tables {
	const struct mcast_design *design; /* by which the groups are classified */
	struct mcast_filter filter;
	struct mcast_class *classes;
	struct mcast_bucket *corrections;
	uint32_t buckets;
};

/* Asks the tables about every group. Returns the false ports, each times its group's weight. */
double tune_measure(struct tuning *tuning, const struct tune_tables *tables,
		    struct mcast_tune_state *state);

/* Replaces the design's classes with those that the members' addresses suggest; perhaps one. */
void tune_learn_classes(const struct tuning *tuning, struct mcast_design *design);

/* A tally for each class, of the groups without a correction. The caller frees them. */
struct tune_tally *tune_tally_classes(const struct tuning *tuning, bool weighted);

struct tune_forecast {
	double leakage;
	double fullest; /* the highest fill of any port */
};

/* Sets the hashes of each class and port, for the design's bits. */
struct tune_forecast tune_choose_hashes(const struct tuning *tuning,
					const struct tune_tally *tallies,
					struct mcast_design *design);

/* Sets the least bits from `at_least` up that keep to the leakage, and their hashes. */
struct tune_forecast tune_choose_bits(const struct tuning *tuning, const struct tune_tally *tallies,
				      double leakage, uint32_t at_least,
				      struct mcast_design *design);

/*
 * Marks the groups to correct, sets the hashes that suit the rest, and measures the outcome.
 * Returns the buckets that the table needs: as offered, or 0 if it is not worth its lookup.
 */
uint32_t tune_choose_corrections(struct tuning *tuning, uint32_t buckets,
				 struct mcast_design *design, struct mcast_tune_state *outcome);
