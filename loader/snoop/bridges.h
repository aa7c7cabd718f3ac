// SPDX-License-Identifier: GPL-2.0-or-later
/* What the querier needs to know of the bridges: their addresses, and who queries there already. */
#pragma once

#include <glib.h>
#include <stdint.h>

#include "include/core/address.h"

/* From each ifindex to its first IPv4 address, as GUINT_TO_POINTER(); NULL after saying why not. */
GHashTable *bridges_read_addresses(void);

struct incumbent {
	union ip_address address;
	uint32_t ifindex; /* of the port that leads to it */
};

/* The IGMP querier that a bridge hears on one of its ports; the ifindex is 0 if there is none. */
void bridge_read_incumbent(uint32_t bridge, struct incumbent *incumbent);
