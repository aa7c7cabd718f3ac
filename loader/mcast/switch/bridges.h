// SPDX-License-Identifier: GPL-2.0-or-later
/* The bridges around the switch as they are now, and what that leaves to each of its ports. */
#pragma once

#include "loader/kernel/mdb.h"
#include "loader/mcast/policy/policy.h"
#include "loader/mcast/switch/switch.h"

struct mcast_bridges {
	const GArray *links;
	struct link_policy *policies; /* by place in `links` */
	uint16_t *slots;	      /* likewise; NO_SLOT for what is not attached */
	struct mdb mdb;
	uint64_t surroundings; /* their digest */
};

void mcast_bridges_clear(struct mcast_bridges *bridges);

typedef struct mcast_bridges McastBridges;
G_DEFINE_AUTO_CLEANUP_CLEAR_FUNC(McastBridges, mcast_bridges_clear)

/* `bridges` starts zeroed, and keeps a pointer to `links`. */
int mcast_bridges_read(const struct mcast_switch *sw, const GArray *links,
		       struct mcast_bridges *bridges);

static inline const struct link_policy *mcast_policy_of(const struct mcast_bridges *bridges,
							const struct link *link)
{
	return &bridges->policies[policy_index(bridges->links, link)];
}

static inline unsigned int mcast_slot_of(const struct mcast_bridges *bridges, uint32_t ifindex)
{
	const struct link *link = links_by_index(bridges->links, ifindex);

	return link ? bridges->slots[policy_index(bridges->links, link)] : NO_SLOT;
}
