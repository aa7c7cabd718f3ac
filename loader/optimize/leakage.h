// SPDX-License-Identifier: GPL-2.0-or-later
/* What one port's multi-class Bloom filter is expected to leak: Eq. 1 of Li et al., weighted. */
#pragma once

#include <stddef.h>
#include <stdint.h>

#define MODEL_MAX_HASHES 64

/* A group, or a class of groups that share their number of hashes, as one port sees it. */
struct demand {
	double members; /* how many are expected in the filter */
	double stray;	/* their traffic that the port has not asked for */
};

struct port_model {
	const struct demand *demands;
	size_t count;
	double bits;
	unsigned int max_hashes;
};

static inline struct demand demand_of_group(double probability, double weight)
{
	return (struct demand){ .members = probability, .stray = weight * (1 - probability) };
}

static inline void demand_add(struct demand *sum, struct demand more)
{
	sum->members += more.members;
	sum->stray += more.stray;
}

/* The share of bits that are set after `load` probes: members times hashes, summed. */
double fill_after(double load, double bits);

/* `by_hashes[k]` sums the demands that have k hashes, for k from 1 to the model's maximum. */
double leak_of_totals(const struct port_model *model, const struct demand *by_hashes);

/* Given each demand's hashes: the fill, and the stray traffic that passes the filter. */
double model_fill(const struct port_model *model, const uint8_t *hashes);
double model_leak(const struct port_model *model, const uint8_t *hashes);
