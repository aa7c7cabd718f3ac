// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * Learning classes from addresses. With its best number of hashes, a class costs a port
 * members * ln(stray / members), less a constant, and the leakage goes with the exponential of the
 * total cost per member. So the address trie is cut where that sum is least, with a fee for each
 * prefix so that chance earns none, and prefixes that look alike then share a class.
 */
#include <math.h>
#include <stdlib.h>

#include "loader/base/address.h"
#include "loader/mcast/tune/model.h"

#define MAX_LEARNT_PREFIXES 256
#define MAX_LEARNT_CLASSES 16
#define LEAST_GROUPS_TO_SPLIT 8
/* Bounds the work: no prefix is split that holds less than this share of the groups. */
#define FINEST_SHARE 2048
#define FEE_PER_PORT 2.0
#define FEE_PER_MEMBERSHIP 1e-4
#define CLUSTER_ROUNDS 8
/* These stand for later joins and leaves, so that a few groups that agree prove little. */
#define UNSEEN_MEMBERS 0.5
#define UNSEEN_STRAY 1

struct leaf {
	struct ip_prefix prefix;
	struct tune_tally tally;
	unsigned int class;
};

struct learner {
	const struct tuning *tuning;
	size_t least_to_split;
	double fee;
	GArray *leaves;
};

static double cost_of(const struct tuning *tuning, const struct tune_tally *tally)
{
	double cost = 0;

	for_each_bit(slot, tuning->slots) {
		struct demand demand = tally_demand(tally, slot);

		if (demand.members > 0)
			cost += demand.members *
				log((demand.stray + UNSEEN_STRAY) / demand.members);
	}
	return cost;
}

static unsigned int shared_bits(const union ip_address *a, const union ip_address *b)
{
	for (unsigned int i = 0; i < ARRAY_SIZE(a->words); i++)
		if (a->words[i] != b->words[i])
			return 32 * i + __builtin_clz(bpf_ntohl(a->words[i] ^ b->words[i]));
	return 8 * sizeof(*a);
}

/* The first of the groups that has a 1 after the bits that they all share. */
static size_t find_split(const struct tune_group *groups, size_t count, unsigned int shared)
{
	size_t low = 0, high = count;

	while (low < high) {
		size_t middle = low + (high - low) / 2;

		if (shared_bits(&groups[0].group.address, &groups[middle].group.address) > shared)
			low = middle + 1;
		else
			high = middle;
	}
	return low;
}

/* Whole bytes where there is room, so that the groups to come fall beside their neighbours. */
static struct ip_prefix widened(const union ip_address *address, unsigned int shared,
				unsigned int widest)
{
	if (address_is_ipv4(address))
		widest = MAX(widest, IPV4_MAPPED_BITS + 4);
	return prefix_of(address, MAX(widest, shared / 8 * 8));
}

/* Appends the best leaves for a run of groups, tallies it, and returns the leaves' cost. */
static double cut(struct learner *learner, const struct tune_group *groups, size_t count,
		  unsigned int widest, struct tune_tally *tally)
{
	const union ip_address *first = &groups[0].group.address;
	unsigned int shared = shared_bits(first, &groups[count - 1].group.address);
	guint leaves_before = learner->leaves->len;
	double apart = INFINITY;

	*tally = (struct tune_tally){};
	if (shared < 8 * sizeof(*first) && (count >= learner->least_to_split || !shared)) {
		size_t split = find_split(groups, count, shared);
		struct tune_tally upper;

		apart = cut(learner, groups, split, shared + 1, tally) + learner->fee +
			cut(learner, groups + split, count - split, shared + 1, &upper);
		tally_add(tally, &upper);
	} else {
		for (size_t i = 0; i < count; i++)
			if (groups[i].members)
				tally_add_group(tally, learner->tuning, &groups[i], 1);
	}

	double together = cost_of(learner->tuning, tally);
	struct leaf leaf = { .prefix = widened(first, shared, widest), .tally = *tally };

	if (apart < together)
		return apart;
	g_array_set_size(learner->leaves, leaves_before);
	g_array_append_val(learner->leaves, leaf);
	return together;
}

static double density_of(const struct tune_tally *tally)
{
	double members = 0;

	for (unsigned int slot = 0; slot < BANK_SLOTS; slot++)
		members += tally->members[slot];
	return members / fmax(tally->traffic, 1);
}

static int by_rising_density(const void *left, const void *right)
{
	double a = density_of(&((const struct leaf *)left)->tally);
	double b = density_of(&((const struct leaf *)right)->tally);

	return (a > b) - (a < b);
}

/* The leaf's probes and its leak, were it to have the hashes that are best for the class. */
static double cost_in_class(const struct tuning *tuning, const struct leaf *leaf,
			    const struct tune_tally *class)
{
	double cost = 0;

	for_each_bit(slot, tuning->slots) {
		struct demand own = tally_demand(&leaf->tally, slot),
			      all = tally_demand(class, slot);
		double merit = all.stray / (all.members + UNSEEN_MEMBERS);

		cost += own.members * log(merit) + own.stray / merit;
	}
	return cost;
}

/* One round of Lloyd's algorithm. */
static void regroup(const struct tuning *tuning, struct leaf *leaves, size_t count)
{
	struct tune_tally classes[MAX_LEARNT_CLASSES] = {};

	for (size_t i = 0; i < count; i++)
		tally_add(&classes[leaves[i].class], &leaves[i].tally);
	for (size_t i = 0; i < count; i++) {
		double least = INFINITY;

		for (unsigned int to = 0; to < MAX_LEARNT_CLASSES; to++) {
			double cost = classes[to].traffic > 0
					      ? cost_in_class(tuning, &leaves[i], &classes[to])
					      : INFINITY;

			if (cost < least) {
				least = cost;
				leaves[i].class = to;
			}
		}
	}
}

static void cluster(const struct tuning *tuning, struct leaf *leaves, size_t count)
{
	qsort(leaves, count, sizeof(*leaves), by_rising_density);
	for (size_t i = 0; i < count; i++)
		leaves[i].class = i * MIN(count, MAX_LEARNT_CLASSES) / count;
	for (int round = 0; count > MAX_LEARNT_CLASSES && round < CLUSTER_ROUNDS; round++)
		regroup(tuning, leaves, count);
}

static void write_classes(const struct leaf *leaves, size_t count, struct mcast_design *design)
{
	uint8_t numbers[MAX_LEARNT_CLASSES] = {};

	for (size_t i = 0; i < count; i++) {
		uint8_t *number = &numbers[leaves[i].class];

		*number = *number ?: design->class_count++;
		design->prefixes[design->prefix_count++] =
			(struct mcast_design_prefix){ .address = leaves[i].prefix.address,
						      .length = leaves[i].prefix.length,
						      .class = *number };
	}
	mcast_design_finish(design);
}

void tune_learn_classes(const struct tuning *tuning, struct mcast_design *design)
{
	g_autoptr(GArray) leaves = g_array_new(FALSE, FALSE, sizeof(struct leaf));
	struct learner learner = { tuning, MAX(LEAST_GROUPS_TO_SPLIT, tuning->count / FINEST_SHARE),
				   FEE_PER_PORT * __builtin_popcountll(tuning->slots), leaves };
	struct tune_tally all;

	for (size_t i = 0; i < tuning->count; i++)
		learner.fee += FEE_PER_MEMBERSHIP * __builtin_popcountll(tuning->groups[i].members);
	do {
		g_array_set_size(leaves, 0);
		cut(&learner, tuning->groups, tuning->count, 0, &all);
		learner.fee *= 2;
	} while (leaves->len > MAX_LEARNT_PREFIXES);

	*design = (struct mcast_design){ .bits = design->bits, .class_count = 1 };
	if (leaves->len > 1) {
		cluster(tuning, (struct leaf *)leaves->data, leaves->len);
		write_classes((struct leaf *)leaves->data, leaves->len, design);
	}
}
