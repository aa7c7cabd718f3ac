// SPDX-License-Identifier: GPL-2.0-or-later
#include "loader/mcast/tune/model.h"

#include <math.h>

/*
 * Groups that nobody has joined send too, and the loader does not know them. Allowing for this
 * share of them keeps the filters useful where every known group is on every port.
 */
#define STRANGERS 0.02

size_t tune_filter_bytes(const struct tuning *tuning, uint32_t bits)
{
	struct mcast_shape shape = mcast_shape_for(bits, tuning->slots);

	return mcast_shape_lines(&shape) * sizeof(struct mcast_line);
}

void tally_add_group(struct tune_tally *tally, const struct tuning *tuning,
		     const struct tune_group *group, double weight)
{
	tally->traffic += weight;
	for_each_bit(slot, group->members)
		tally->members[slot]++;
	for (unsigned int slot = 0; group->folded && slot < BANK_SLOTS; slot++)
		tally->members[slot] += 2.0 * group->folded / BANK_SLOTS;
	for_each_bit(slot, tuning->slots & ~group->exposed)
		tally->shielded[slot] += weight;
}

void tally_add(struct tune_tally *sum, const struct tune_tally *more)
{
	sum->traffic += more->traffic;
	for (unsigned int slot = 0; slot < BANK_SLOTS; slot++) {
		sum->members[slot] += more->members[slot];
		sum->shielded[slot] += more->shielded[slot];
	}
}

struct demand tally_demand(const struct tune_tally *tally, unsigned int slot)
{
	return (struct demand){ tally->members[slot],
				(1 + STRANGERS) * tally->traffic - tally->shielded[slot] };
}

struct tune_tally *tune_tally_classes(const struct tuning *tuning, bool weighted)
{
	struct tune_tally *tallies = g_new0(struct tune_tally, MCAST_MAX_CLASSES);

	for (size_t i = 0; i < tuning->count; i++) {
		const struct tune_group *group = &tuning->groups[i];

		if (!group->corrected && (weighted || group->members || group->folded))
			tally_add_group(&tallies[group->class], tuning, group,
					weighted ? group->weight : 1);
	}
	return tallies;
}

void tune_classify(struct tuning *tuning, const struct mcast_design *design)
{
	for (size_t i = 0; i < tuning->count; i++)
		tuning->groups[i].class =
			mcast_design_class_of(design, &tuning->groups[i].group.address);
}

static struct mcast_tune_state describe(const struct tuning *tuning,
					const struct tune_tables *tables)
{
	const struct mcast_design *design = tables->design;
	struct mcast_tune_state state = {
		.bits = design->bits,
		.classes = design->class_count,
		.prefixes = design->prefix_count,
		.min_hashes = MCAST_MAX_HASHES,
		.filter_bytes = tune_filter_bytes(tuning, design->bits),
		.correction_bytes = tables->buckets * sizeof(struct mcast_bucket),
	};

	for (uint32_t i = 0; i < design->class_count; i++) {
		for_each_bit(slot, tuning->slots) {
			unsigned int hashes = mcast_design_hashes(
				design, i, slot, tuning->up & SLOT_BIT(slot) ? ROLE_UP : ROLE_DOWN);

			state.min_hashes = MIN(state.min_hashes, hashes);
			state.max_hashes = MAX(state.max_hashes, hashes);
		}
	}
	for (uint32_t i = 0; i < tables->buckets; i++)
		for (int way = 0; way < MCAST_BUCKET_WAYS; way++)
			state.corrections += tables->corrections[i].ways[way].hash != 0;
	return state;
}

double tune_measure(struct tuning *tuning, const struct tune_tables *tables,
		    struct mcast_tune_state *state)
{
	double memberships = 0, wanted_bytes = 0, leaked_bytes = 0, weighted = 0;

	*state = describe(tuning, tables);
	for (size_t i = 0; i < tuning->count; i++) {
		struct tune_group *group = &tuning->groups[i];
		unsigned int members = __builtin_popcountll(group->members);

		group->false_ports = __builtin_popcountll(
			group->exposed & mcast_filter_test(&tables->filter,
							   &tables->classes[group->class],
							   group->hash));
		memberships += members;
		wanted_bytes += group->bytes * members;
		if (!group->false_ports ||
		    mcast_correction_of(tables->corrections, tables->buckets, group->hash))
			continue;
		state->false_positives += members ? group->false_ports : 0;
		leaked_bytes += group->bytes * group->false_ports;
		weighted += group->weight * group->false_ports;
	}
	state->leakage = memberships > 0 ? state->false_positives / memberships : 0;
	state->traffic_leakage = wanted_bytes > 0 ? leaked_bytes / wanted_bytes : NAN;
	return weighted;
}
