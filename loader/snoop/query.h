// SPDX-License-Identifier: GPL-2.0-or-later
/* Writing IGMP and MLD queries as Ethernet frames. */
#pragma once

#include "loader/snoop/message.h"

#define QUERY_FRAME_MAX 96

struct query {
	union ip_address source; /* its family is the query's */
	union ip_address group;	 /* all zero in a general query */
	uint64_t response, interval;
	uint8_t version, robustness;
};

/* `tag` is a VLAN ID, or 0 for an untagged frame. Returns the length. */
size_t query_build(const struct query *query, const uint8_t mac[ETH_ALEN], uint16_t tag,
		   uint8_t frame[QUERY_FRAME_MAX]);
