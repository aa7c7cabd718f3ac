// SPDX-License-Identifier: GPL-2.0-or-later
/* What an interface's driver says of itself, through ethtool and the netdev netlink family. */
#pragma once

#include "loader/kernel/link.h"

#define DRIVER_NAME_SIZE 32

/* Empty if it does not say. */
void driver_name(const struct link *link, char name[DRIVER_NAME_SIZE]);

/* The answer to an ethtool command such as ETHTOOL_GGRO, or 0. */
uint32_t driver_value(const char *interface, uint32_t command);

/* Whether it drops the frames of VLANs that the host has no device for, unless promiscuous. */
bool driver_filters_vlans(const struct link *link);

struct driver_xdp {
	bool known;	/* Linux says so from 6.3 on */
	bool redirects; /* its XDP program may redirect */
	bool takes;	/* it sends redirected frames; most do only while they run a program */
};

struct driver_xdp driver_xdp(const struct link *link);
