// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * The UDP socket to one collector, which follows changes of its name's addresses, of our own
 * address and of the route. Nothing here blocks.
 */
#pragma once

#include <stddef.h>

#include "loader/flow/export/lookup.h"

struct outlet {
	struct endpoint endpoint;
	struct host_lookup *known;   /* the last that succeeded, or NULL */
	struct host_lookup *pending; /* or NULL */
	uint64_t lookup_ns;	     /* when the last one ended; 0 before the first has */
	unsigned int choice;	     /* among the known addresses */

	int socket; /* -1 while there is no way */
	union socket_address local, remote;
	size_t payload_limit; /* what the route carries in one piece */
	const char *trouble;  /* the last reason for a failure */
};

void outlet_open(struct outlet *outlet, const struct endpoint *endpoint);
void outlet_close(struct outlet *outlet);

/* True if it has a new socket, which a collector takes for a new exporter. */
bool outlet_follow(struct outlet *outlet, bool collector_away);
/* Makes the next outlet_follow() take the name's next address, if it has more. */
void outlet_try_another(struct outlet *outlet);

/* Whether the network has refused a datagram since the last call. */
bool outlet_refused(struct outlet *outlet);
/* False if the datagram, or one shortly before it, is known not to have arrived. */
bool outlet_send(struct outlet *outlet, const void *bytes, size_t length);
