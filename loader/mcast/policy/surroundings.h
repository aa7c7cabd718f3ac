// SPDX-License-Identifier: GPL-2.0-or-later
/* What bears on multicast, and may change with no notice from the kernel. */
#pragma once

#include "loader/kernel/firewall/firewall.h"

struct mcast_surroundings {
	struct firewall firewall;
	GArray *uppers;
	uint64_t digest; /* of those two, and of which bridges take all groups */
};

/* `links` holds at least the bridges. */
void mcast_surroundings_read(struct mcast_surroundings *surroundings, const GArray *links);
void mcast_surroundings_clear(struct mcast_surroundings *surroundings);

typedef struct mcast_surroundings McastSurroundings;
G_DEFINE_AUTO_CLEANUP_CLEAR_FUNC(McastSurroundings, mcast_surroundings_clear)
