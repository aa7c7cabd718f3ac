// SPDX-License-Identifier: GPL-2.0-or-later
/* The VLANs of VLAN-filtering bridges. */
#pragma once

#include <stdbool.h>
#include <stdint.h>

struct bridge_vlan {
	uint32_t ifindex;  /* of a port, or of a bridge itself */
	uint16_t id, last; /* a run of VLANs that are alike */
	bool is_pvid;	   /* untagged frames come in as this VLAN */
	bool untagged;	   /* they go out without a tag */
	bool forwards;	   /* by the VLAN's own STP state */
	bool router;	   /* set for these VLANs alone */
};

int bridge_each_vlan(void (*visit)(const struct bridge_vlan *vlan, void *context), void *context);
