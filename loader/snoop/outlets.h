// SPDX-License-Identifier: GPL-2.0-or-later
/* The switch's ports as the querier knows them: which are alive, and how to send on them. */
#pragma once

#include "loader/snoop/snooper.h"

struct outlets {
	int socket;
	uint64_t live; /* the slots that have a carrier, and that STP lets forward */
	struct outlet {
		char name[PORT_NAME_SIZE];
		uint32_t ifindex;
		uint8_t mac[ETH_ALEN];
	} slots[BANK_SLOTS];
	struct outlet_vlan {
		uint64_t carriers, untagged;
	} vlans[VLAN_COUNT];
};

int outlets_open(struct outlets *outlets);
void outlets_close(struct outlets *outlets);

/* One that has another interface now has both ended and begun; one with other VLANs has begun. */
struct outlet_changes {
	uint64_t ended, begun;
};

struct outlet_changes outlets_follow(struct outlets *outlets, const struct mcast_switch *sw,
				     const GArray *links);

/* Sends the query on those of its ports that carry its VLAN, tagged as each one wants. */
void outlets_send(const struct outlets *outlets, const struct outgoing_query *outgoing,
		  struct learning_counters *counters);
