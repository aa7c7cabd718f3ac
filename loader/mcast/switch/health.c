// SPDX-License-Identifier: GPL-2.0-or-later
#include "loader/mcast/switch/health.h"

#include <math.h>

#include "loader/base/log.h"

/* The best filter is half full. */
#define OVERFULL_FILL 0.65
#define OVERFULL_LEAKAGE_FACTOR 2

const struct counter_info mcast_counter_names[] = { MCAST_COUNTERS(COUNTER_INFO){} };

static const char *const fast_path_maps[] = {
	"mcast_params",	  "mcast_filter",  "mcast_classes", "mcast_prefixes", "mcast_correct",
	"mcast_state",	  "mcast_ingress", "mcast_vlans",   "mcast_host",     "mcast_traffic",
	"mcast_counters", "mcast_sets",	   "mcast_marks",   "mcast_excluded", "mcast_senders",
	"mcast_pruning",  "mcast_targets",
};

/* Equation 1 of the paper, with the fill that is measured in place of the one that is expected. */
static struct mcast_port_health measure_port(const struct mcast_switch *sw, unsigned int slot,
					     uint32_t set_bits)
{
	const struct mcast_ledger *ledger = sw->ledger;
	struct mcast_port_health port = { .members = ledger->members[slot],
					  .fill = (double)set_bits / sw->design.bits };
	double items = 0, insertions = 0, false_copies = 0;

	if (!port.members)
		return port;
	for (uint32_t class = 0; class < sw->design.class_count; class ++) {
		unsigned int hashes =
			mcast_design_hashes(&sw->design, class, slot, sw->setup[slot].role);
		uint32_t members = ledger->class_members[class][slot];

		items += members;
		insertions += (double)hashes * members;
		false_copies += (ledger->class_groups[class] - members) * pow(port.fill, hashes);
	}
	port.leakage = false_copies / port.members;
	if (sw->marks->folded)
		port.estimated_items = NAN;
	else if (items)
		port.estimated_items =
			port.fill < 1 ? -log1p(-port.fill) * sw->design.bits * items / insertions
				      : NAN;
	return port;
}

/*
 * A folded port gets a false copy if its column matches, as it does for every group of a folded
 * port in that column, and then its tier matches by chance. A tier may be any bit of a row.
 */
static struct mcast_port_health measure_folded(const struct mcast_switch *sw, unsigned int slot,
					       const uint32_t set_bits[BANK_SLOTS])
{
	uint32_t columns = mcast_columns(&sw->filter.shape), hashes = sw->classes[0].hashes;
	struct mcast_port_health port = { .members = sw->ledger->members[slot],
					  .fill = (double)set_bits[slot % columns] /
						  sw->design.bits,
					  .estimated_items = NAN };
	double strangers = sw->ledger->groups - port.members, neighbours = 0, chance = 0;

	for (uint32_t other = slot % columns + columns; other < SLOT_COUNT; other += columns)
		neighbours += other == slot ? 0 : sw->ledger->members[other];
	for (uint32_t column = 0; column < columns; column++)
		chance += pow((double)set_bits[column] / sw->design.bits, hashes) / columns;
	if (port.members)
		port.leakage = fmin(strangers, neighbours + strangers * pow(port.fill, hashes)) *
			       chance / port.members;
	return port;
}

void mcast_measure(const struct mcast_switch *sw, struct mcast_health *health)
{
	uint32_t set_bits[BANK_SLOTS];
	double false_copies = 0;

	*health = (struct mcast_health){};
	mcast_filter_count_bits(&sw->filter, set_bits);
	for_each_slot(slot, mcast_slots(sw)) {
		struct mcast_port_health port = slot < mcast_columns(&sw->filter.shape)
							? measure_port(sw, slot, set_bits[slot])
							: measure_folded(sw, slot, set_bits);

		health->ports[slot] = port;
		health->memberships += port.members;
		health->overfull |= port.fill > OVERFULL_FILL;
		false_copies += port.leakage * port.members;
	}
	health->leakage = health->memberships ? false_copies / health->memberships : 0;
	health->overfull |= sw->design.groups && sw->ledger->groups > sw->design.groups;
	health->overfull |=
		sw->design.leakage_ppm &&
		health->leakage > OVERFULL_LEAKAGE_FACTOR * sw->design.leakage_ppm / 1e6;
}

void mcast_warn_if_overfull(const struct mcast_switch *sw, const struct mcast_health *health)
{
	if (health->overfull)
		log_warning("%u groups are past the filters' planned size, and leakage is about "
			    "%.2f%%. "
			    "Nothing is lost; 'bloomplane mcast tune' resizes them",
			    sw->ledger->groups, 100 * health->leakage);
}

void mcast_memory(const struct mcast_switch *sw, uint64_t *fast_path, uint64_t *slow_path)
{
	struct pins *pins = &sw->instance->pins;

	*fast_path = 0;
	for (size_t i = 0; i < ARRAY_SIZE(fast_path_maps); i++)
		*fast_path += pins_memory(pins, fast_path_maps[i]);
	*slow_path = pins_memory(pins, "mcast_") - *fast_path;
	*fast_path += pins_memory(pins, "bp_");
}
