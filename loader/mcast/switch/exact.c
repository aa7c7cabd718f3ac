// SPDX-License-Identifier: GPL-2.0-or-later
#include "loader/mcast/switch/exact.h"

#include "loader/base/log.h"

int mcast_publish_host(struct mcast_switch *sw, const struct mcast_group *group, bool is_member)
{
	const struct map *host = pins_map(&sw->instance->pins, "mcast_host");

	if (!host)
		return FAILED;
	if (is_member ? bpf_map_update_elem(host->fd, group, &is_member, BPF_ANY)
		      : bpf_map_delete_elem(host->fd, group))
		return fail_errno("cannot store the host's groups");
	sw->state->host_groups += is_member ? 1 : -1;
	return 0;
}

static int drop_if_left(const void *group, const void *value UNUSED, void *sw)
{
	struct mcast_members members;

	TRY(mcast_members_of(sw, group, &members));
	return mcast_member_host(&members) ? 0 : mcast_publish_host(sw, group, false);
}

static int store_exclusion(struct mcast_switch *sw, const struct mcast_channel *channel,
			   struct port_set ports)
{
	const struct map *map = pins_map(&sw->instance->pins, "mcast_excluded");

	if (!map)
		return FAILED;
	if (port_set_is_empty(ports)) {
		bpf_map_delete_elem(map->fd, channel);
		return 0;
	}
	if (!bpf_map_update_elem(map->fd, channel, &ports, BPF_ANY))
		return 0;
	if (errno != E2BIG)
		return fail_errno("cannot store an excluded source");
	log_warning(
		"more than %d sources are excluded; the others reach the ports that exclude them",
		MCAST_MAX_EXCLUSIONS);
	return 0;
}

int mcast_publish_exclusion(struct mcast_switch *sw, const struct mcast_channel *channel)
{
	struct mcast_members of_source, of_group;

	TRY(mcast_channel_members(sw, channel, &of_source));
	TRY(mcast_members_of(sw, &channel->group, &of_group));
	return store_exclusion(sw, channel,
			       port_set_minus(of_source.slots[ORIGIN_EXCLUDED],
					      port_set_or(of_group.slots[ORIGIN_STATIC],
							  of_group.slots[ORIGIN_BRIDGE])));
}

static int publish_if_excluded(const struct mcast_entry *entry, void *sw)
{
	struct mcast_channel channel = mcast_entry_channel(entry);

	return entry->slots[ORIGIN_EXCLUDED] ? mcast_publish_exclusion(sw, &channel) : 0;
}

int mcast_publish_exclusions(struct mcast_switch *sw)
{
	return mcast_each_sourced_entry(sw, publish_if_excluded, sw);
}

static int publish_again(const void *channel, const void *value UNUSED, void *sw)
{
	return mcast_publish_exclusion(sw, channel);
}

struct republishing {
	struct mcast_switch *sw;
	uint32_t host_groups;
};

static int publish_entry(const struct mcast_entry *entry, void *context)
{
	struct republishing *all = context;

	if (entry->first_slot != MCAST_HOST_SLOT)
		return publish_if_excluded(entry, all->sw);
	all->host_groups++;
	return mcast_publish_host(all->sw, &entry->group, true);
}

int mcast_publish_exact(struct mcast_switch *sw)
{
	const struct map *host = pins_map(&sw->instance->pins, "mcast_host");
	const struct map *excluded = pins_map(&sw->instance->pins, "mcast_excluded");
	struct republishing all = { .sw = sw };

	if (!host || !excluded)
		return FAILED;
	/* Never 0 on the way, or the programs would stop looking. */
	sw->state->host_groups += 2 * MCAST_MAX_HOST_GROUPS;
	TRY(map_each(host, drop_if_left, sw));
	TRY(map_each(excluded, publish_again, sw));
	TRY(mcast_each_entry(sw, publish_entry, &all));
	sw->state->host_groups = all.host_groups;
	return 0;
}
