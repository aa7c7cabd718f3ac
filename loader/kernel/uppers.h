// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * Devices that are stacked on an interface: VLANs, macvlans and the like. One that lives in another
 * namespace is in no list of links here, but like every other it adds the all-hosts group's MAC
 * address to its parent's list once it is up.
 */
#pragma once

#include <glib.h>
#include <stdint.h>

struct uppers {
	uint32_t ifindex;
	int32_t count;
};

/* A struct uppers for each interface that has any, by rising ifindex. */
GArray *uppers_read(void);

int uppers_count(const GArray *uppers, uint32_t ifindex);
