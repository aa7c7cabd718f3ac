// SPDX-License-Identifier: GPL-2.0-or-later
/* The VLANs that a port is set up to carry. */
#pragma once

#include "include/mcast/store.h"

#define MCAST_MAX_VLAN 4094

/* A list such as "0,10,20-29", where 0 is untagged, or "all". Fails as value.h's parsers do. */
int mcast_parse_vlans(const char *what, const char *text, struct mcast_port_setup *setup);
/* The same form back. The caller frees it. */
char *mcast_format_vlans(const struct mcast_port_setup *setup);

bool mcast_setup_carries(const struct mcast_port_setup *setup, unsigned int vlan);
