// SPDX-License-Identifier: GPL-2.0-or-later
#include "loader/mcast/policy/surroundings.h"

#include "include/core/hash.h"
#include "loader/kernel/uppers.h"

static void digest(struct mcast_surroundings *surroundings, const void *bytes, size_t size)
{
	for (size_t i = 0; i < size; i++)
		surroundings->digest =
			hash_mix(surroundings->digest + ((const uint8_t *)bytes)[i] + 1);
}

void mcast_surroundings_read(struct mcast_surroundings *surroundings, const GArray *links)
{
	struct firewall *firewall = &surroundings->firewall;
	bool has_bridge = false;

	*surroundings = (struct mcast_surroundings){ .uppers = uppers_read() };
	digest(surroundings, surroundings->uppers->data,
	       surroundings->uppers->len * sizeof(struct uppers));
	for (guint i = 0; i < links->len; i++) {
		const struct link *link = &g_array_index(links, struct link, i);

		if (!g_str_equal(link->kind, "bridge"))
			continue;
		has_bridge = true;
		if (link->takes_all_groups)
			digest(surroundings, &link->ifindex, sizeof(link->ifindex));
	}
	/* Then nobody asks about it, and reading it would load nftables for nothing. */
	if (!has_bridge)
		return;
	firewall_read(firewall);
	digest(surroundings, firewall->chains->data, firewall->chains->len * sizeof(struct chain));
	digest(surroundings, &firewall->br_netfilter, sizeof(firewall->br_netfilter));
}

void mcast_surroundings_clear(struct mcast_surroundings *surroundings)
{
	firewall_clear(&surroundings->firewall);
	g_clear_pointer(&surroundings->uppers, g_array_unref);
}
