// SPDX-License-Identifier: GPL-2.0-or-later
/* Network interfaces, as rtnetlink describes them. */
#pragma once

#include <glib.h>
#include <stdbool.h>
#include <stdint.h>

#include "include/core/port.h"

#define SAME_NAMESPACE (-1)
#define LOOPBACK_IFINDEX 1

struct link {
	char name[PORT_NAME_SIZE];
	char kind[16]; /* "veth", "bridge" and so on; empty for hardware */
	uint32_t ifindex;
	uint32_t mtu;
	uint8_t mac[6];
	bool up;
	bool running; /* up, and with a carrier */
	bool allmulti;
	bool no_ethernet;
	uint32_t xdp_program; /* its id, or 0 */
	uint32_t peer_ifindex;
	int peer_namespace; /* an nsid */

	uint32_t bridge;    /* the ifindex of the bridge that it belongs to, or 0 */
	uint8_t stp_state;  /* BR_STATE_*, if it belongs to one */
	bool filters_vlans; /* of a bridge itself */
	bool runs_stp;	    /* of a bridge itself */
	bool queries;	    /* of a bridge itself: it snoops, and runs a querier */
};

/* Every interface of the namespace, as an array of struct link; NULL after saying why not. */
GArray *links_read(void);

/* These return NULL, silently, when there is no such interface. */
const struct link *links_by_name(const GArray *links, const char *name);
const struct link *links_by_index(const GArray *links, uint32_t ifindex);

/* Like links_by_name(), for a name that a user gave: it says so when there is none. */
const struct link *links_require(const GArray *links, const char *name);

int link_set_allmulti(uint32_t ifindex, bool on);
