// SPDX-License-Identifier: GPL-2.0-or-later
#include "loader/mcast/tune/survey.h"

#include <stdlib.h>

#include "loader/base/log.h"
#include "loader/mcast/switch/joins.h"

/* The share of coming traffic that is put down to groups that are quiet, or were not sampled. */
#define QUIET_SHARE 0.25

static int by_address(const void *left, const void *right)
{
	const struct tune_group *one = left, *other = right;
	const struct mcast_group *a = &one->group, *b = &other->group;

	for (size_t i = 0; i < ARRAY_SIZE(a->address.words); i++)
		if (a->address.words[i] != b->address.words[i])
			return bpf_ntohl(a->address.words[i]) < bpf_ntohl(b->address.words[i]) ? -1
											       : 1;
	return a->vlan - b->vlan ?: memcmp(&one->source, &other->source, sizeof(one->source));
}

static int add_sample(const void *group, const void *value, void *context)
{
	const struct mcast_traffic *sample = value;
	struct mcast_group_traffic traffic = { *(const struct mcast_group *)group, sample->bytes };

	g_array_append_val((GArray *)context, traffic);
	return 0;
}

static void add_group(const struct mcast_switch *sw, struct tuning *tuning, struct tune_group added)
{
	if (added.group.vlan == MCAST_NATIVE_VLAN)
		added.group.vlan = mcast_native_vlan(sw, port_set_first(mcast_slots(sw)));
	/* Link-local groups reach every port whatever the filters say. */
	if ((added.members || added.folded || added.bytes > 0) &&
	    !address_is_link_local_group(&added.group.address))
		tuning->groups[tuning->count++] = added;
}

static struct tune_group group_of(const struct mcast_entry *entry)
{
	uint64_t members = entry->first_slot == MCAST_HOST_SLOT ? 0 : mcast_entry_members(entry);

	return (struct tune_group){ .group = entry->group,
				    .source = entry->source,
				    .members = entry->first_slot ? 0 : members,
				    .folded =
					    entry->first_slot ? __builtin_popcountll(members) : 0 };
}

static void merge_equal_groups(struct tuning *tuning)
{
	struct tune_group *groups = tuning->groups;
	size_t kept = 0;

	qsort(groups, tuning->count, sizeof(*groups), by_address);
	for (size_t i = 0; i < tuning->count; i++) {
		if (kept && !by_address(&groups[kept - 1], &groups[i])) {
			groups[kept - 1].members |= groups[i].members;
			groups[kept - 1].folded += groups[i].folded;
			groups[kept - 1].bytes += groups[i].bytes;
		} else {
			groups[kept++] = groups[i];
		}
	}
	tuning->count = kept;
}

static void complete_groups(const struct mcast_switch *sw, struct tuning *tuning)
{
	double total = 0;

	for (size_t i = 0; i < tuning->count; i++)
		total += tuning->groups[i].bytes;
	for (size_t i = 0; i < tuning->count; i++) {
		struct tune_group *group = &tuning->groups[i];

		group->hash = mcast_channel_hash(
			sw->params.seed, &(struct mcast_channel){ group->group, group->source });
		group->exposed = sw->vlans[group->group.vlan].joined & tuning->slots &
				 ~group->members & ~sw->state->routers.banks[0];
		group->weight = total > 0 ? QUIET_SHARE + (1 - QUIET_SHARE) * tuning->count *
								  group->bytes / total
					  : 1;
	}
}

int tune_survey(struct mcast_switch *sw, const GArray *traffic, struct tuning *tuning)
{
	g_autoptr(GArray) samples = g_array_new(FALSE, FALSE, sizeof(struct mcast_group_traffic));
	g_autoptr(GArray) entries = mcast_entries(sw);
	const struct map *sampled = pins_map(&sw->instance->pins, "mcast_traffic");

	if (!entries || !sampled)
		return FAILED;
	if (!traffic) {
		TRY(map_each(sampled, add_sample, samples));
		traffic = samples;
	}

	*tuning = (struct tuning){ .groups = g_new(struct tune_group,
						   entries->len + traffic->len + 1),
				   .known_groups = sw->ledger->groups,
				   .slots = mcast_used_columns(sw),
				   .up = mcast_up_columns(sw) };
	for (guint i = 0; i < entries->len; i++) {
		const struct mcast_entry *entry = &g_array_index(entries, struct mcast_entry, i);

		add_group(sw, tuning, group_of(entry));
	}
	for (guint i = 0; i < traffic->len; i++) {
		const struct mcast_group_traffic *sent =
			&g_array_index(traffic, struct mcast_group_traffic, i);

		add_group(sw, tuning,
			  (struct tune_group){ .group = sent->group, .bytes = sent->bytes });
	}
	merge_equal_groups(tuning);
	complete_groups(sw, tuning);
	return 0;
}
