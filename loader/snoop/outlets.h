// SPDX-License-Identifier: GPL-2.0-or-later
/* The switch's ports as the querier knows them: which are alive, and how to send on them. */
#pragma once

#include "loader/snoop/snooper.h"

struct outlets {
	int socket;	      /* one for all ports */
	struct port_set live; /* the slots that have a carrier, and that STP lets forward */
	struct outlet {
		char name[PORT_NAME_SIZE];
		uint32_t ifindex;
		uint8_t mac[ETH_ALEN];
	} slots[SLOT_COUNT];
	GArray *vlans; /* of struct mcast_vlan, as the switch last had them */
};

int outlets_open(struct outlets *outlets);
void outlets_close(struct outlets *outlets);

/* One that has another interface now has both ended and begun; one with other VLANs has begun. */
struct outlet_changes {
	struct port_set ended, begun;
	struct port_set replaced; /* those of the ended whose slot is free, or another port's */
};

struct outlet_changes outlets_follow(struct outlets *outlets, const struct mcast_switch *sw,
				     const GArray *links);

/* Sends the query on those of its ports that carry its VLAN, tagged as each one wants. */
void outlets_send(const struct outlets *outlets, const struct outgoing_query *outgoing,
		  struct learning_counters *counters);
