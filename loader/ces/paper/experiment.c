// SPDX-License-Identifier: GPL-2.0-or-later
#include "loader/ces/paper/experiment.h"

#include <glib.h>
#include <math.h>

/* As in the paper, each of a key's bits is in a word of its own. */
#define RBF_PATTERN_BITS 1
#include "include/ces/refreshing.h"
#include "loader/base/random.h"

/* The first slot: one that begins a turn of the ring, so that filter i holds the i-th v slots. */
#define FIRST_SLOT(rbf) ((uint64_t)(rbf)->ring * (rbf)->groups)

G_STATIC_ASSERT(EXPERIMENT_HASHES == RBF_MAX_WORDS);

/* A word cannot be rotated 64 ways, so the one filter of u = 1 takes two hashes of each key. */
#define MAX_ROTATIONS 32

struct experiment {
	struct rbf rbf;
	__u64 *memory;
};

struct experiment *experiment_new(unsigned int filters, const uint32_t *counts, uint64_t *random)
{
	struct experiment *experiment = g_new(struct experiment, 1);
	struct rbf *rbf = &experiment->rbf;

	/* The paper counts neither the spare filter nor, of course, our tags. */
	*rbf = rbf_of_shape(1, filters, MIN(EXPERIMENT_SLOTS / filters, MAX_ROTATIONS));
	rbf->rows = EXPERIMENT_BITS / filters / RBF_WORD_BITS / RBF_MAX_WORDS * RBF_MAX_WORDS;
	experiment->memory = g_new0(__u64, rbf_size_in_words(rbf));
	for (int slot = 0; slot < EXPERIMENT_SLOTS; slot++)
		for (uint32_t i = 0; i < counts[slot]; i++)
			rbf_add(experiment->memory, rbf, random_next(random),
				FIRST_SLOT(rbf) + slot % rbf_window_slots(rbf));
	return experiment;
}

void experiment_free(struct experiment *experiment)
{
	g_free(experiment->memory);
	g_free(experiment);
}

double experiment_false_positives(const struct experiment *experiment)
{
	const struct rbf *rbf = &experiment->rbf;
	const __u64 *rows = experiment->memory + RBF_BLOCK_WORDS;
	uint32_t set[EXPERIMENT_SLOTS] = {};
	double all_negative = 1;

	for (uint32_t row = 0; row < rbf->rows; row++)
		for (int filter = 0; filter < rbf->filters; filter++)
			set[filter] += __builtin_popcountll(rows[row * rbf->ring + filter] &
							    RBF_BITS_MASK);
	for (int filter = 0; filter < rbf->filters; filter++) {
		double fill = (double)set[filter] / rbf->rows / RBF_WORD_BITS;

		all_negative *= pow(1 - pow(fill, EXPERIMENT_HASHES),
				    (double)EXPERIMENT_SLOTS / rbf->filters);
	}
	return 1 - all_negative;
}

double experiment_probe(const struct experiment *experiment, uint32_t keys, uint64_t *random)
{
	const struct rbf *rbf = &experiment->rbf;
	uint64_t first = FIRST_SLOT(rbf), window = rbf_window_slots(rbf), found = 0;

	for (uint32_t i = 0; i < keys; i++) {
		bool anywhere = false;

		for (uint64_t slots = 0; slots < EXPERIMENT_SLOTS; slots += window)
			anywhere |= !!rbf_find(experiment->memory, rbf, random_next(random), first,
					       first + window - 1);
		found += anywhere;
	}
	return (double)found / keys;
}

double experiment_formula(unsigned int filters, uint64_t arrivals)
{
	double bits = (double)EXPERIMENT_BITS / filters,
	       groups = (double)EXPERIMENT_SLOTS / filters;
	double probes = groups * EXPERIMENT_HASHES * arrivals / EXPERIMENT_SLOTS;
	double one_slot = pow(-expm1(probes * log1p(-1 / bits)), EXPERIMENT_HASHES);

	return -expm1(EXPERIMENT_SLOTS * log1p(-one_slot));
}

double experiment_waste(unsigned int filters)
{
	return filters == EXPERIMENT_SLOTS ? 0 : 1.0 / (filters + 1);
}
