// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * What the switch may do itself, and what it must leave to a bridge. This is the one list of the
 * settings that bear on that; docs/mcast.md has it as a table. It asks the kernel nothing.
 */
#pragma once

#include "loader/kernel/firewall/firewall.h"

enum mcast_path {
	MCAST_PATH_FAST,   /* we make every copy of a stream */
	MCAST_PATH_SHARED, /* the bridge makes those from or to some ports */
	MCAST_PATH_BRIDGE, /* it makes them all, and we prune them at TC egress */
};

#define MCAST_WHY_SIZE 256

struct port_policy {
	/* The caller's part. */
	bool attached;
	bool bypasses_firewall;
	bool has_other_filters; /* at TC ingress, behind ours */

	bool blocked;
	bool bridge_sends;  /* the bridge copies what comes from it */
	bool bridge_serves; /* the bridge decides what goes to it */
	bool opaque;	    /* we cannot tell its frames' VLANs, and so prune none of them */
};

struct bridge_policy {
	unsigned int ports, attached;
	unsigned int senders; /* the attached ports whose frames the bridge copies */
	bool serves_ports;    /* so it must see every frame */
	bool serves_host;
	bool bypassed;		  /* a port goes round rules that could see its frames */
	char why[MCAST_WHY_SIZE]; /* the first reason to leave the fast path */
};

struct link_policy {
	struct port_policy port;
	struct bridge_policy bridge;
	bool host_wants_all; /* somebody listens on it whose joins we cannot see */
};

struct policy_facts {
	const GArray *links;
	const struct firewall *firewall;
	const GArray *uppers;
	const GArray *permanent; /* of struct mdb_entry */
};

/* `policies` has an entry for each link, zeroed but for the caller's part. */
void policy_decide(const struct policy_facts *facts, struct link_policy *policies);

enum mcast_path policy_path(const struct bridge_policy *bridge);

static inline size_t policy_index(const GArray *links, const struct link *link)
{
	return link - (const struct link *)links->data;
}
