// SPDX-License-Identifier: GPL-2.0-or-later
#include "loader/ces/experiment.h"

#include <glib.h>
#include <math.h>

/* As in the paper, every hash goes its own way. */
#define RBF_HASHES_PER_WORD 1
#include "include/refreshing.h"
#include "loader/cli/random.h"

/* The first slot: one that begins a turn of the ring, so that filter i holds the i-th v slots. */
#define FIRST_SLOT(rbf) ((uint64_t)(rbf)->filters * (rbf)->groups)

struct experiment {
	struct rbf rbf;
	__u64 *memory;
};

struct experiment *experiment_new(unsigned int filters, const uint32_t *counts, uint64_t *random)
{
	struct experiment *experiment = g_new(struct experiment, 1);
	struct rbf *rbf = &experiment->rbf;

	/* The paper counts neither the spare filter nor, of course, our tags. */
	*rbf = (struct rbf){ .slot_ns = 1,
			     .rows = EXPERIMENT_BITS / filters / RBF_WORD_BITS,
			     .filters = filters + 1,
			     .groups = EXPERIMENT_SLOTS / filters,
			     .words = EXPERIMENT_HASHES };
	experiment->memory = g_new0(__u64, RBF_HEAD_WORDS + rbf->rows * rbf->filters);
	for (int slot = 0; slot < EXPERIMENT_SLOTS; slot++)
		for (uint32_t i = 0; i < counts[slot]; i++)
			rbf_insert(experiment->memory, rbf, random_next(random),
				   FIRST_SLOT(rbf) + slot);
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
	const __u64 *word = experiment->memory + RBF_HEAD_WORDS;
	uint32_t set[EXPERIMENT_SLOTS + 1] = {};
	double all_negative = 1;

	for (uint32_t row = 0; row < rbf->rows; row++)
		for (int filter = 0; filter < rbf->filters; filter++)
			set[filter] += __builtin_popcountll(*word++ & RBF_BITS_MASK);
	for (int filter = 0; filter < rbf->filters; filter++) {
		double fill = (double)set[filter] / rbf->rows / RBF_WORD_BITS;

		all_negative *= pow(1 - pow(fill, EXPERIMENT_HASHES), rbf->groups);
	}
	return 1 - all_negative;
}

double experiment_probe(const struct experiment *experiment, uint32_t keys, uint64_t *random)
{
	uint64_t first = FIRST_SLOT(&experiment->rbf), found = 0;

	for (uint32_t i = 0; i < keys; i++)
		found += !!rbf_latest(experiment->memory, &experiment->rbf, random_next(random),
				      first, first + EXPERIMENT_SLOTS - 1);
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
