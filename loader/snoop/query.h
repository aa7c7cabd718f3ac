// SPDX-License-Identifier: GPL-2.0-or-later
/* Writing IGMP and MLD queries as Ethernet frames. */
#pragma once

#include "loader/snoop/message.h"

/* Of one group on one port. A query for them all fits the least MTU that IPv6 allows. */
#define MAX_SOURCES 64
#define QUERY_FRAME_MAX (96 + MAX_SOURCES * sizeof(union ip_address))

struct query {
	union ip_address source; /* its family is the query's */
	union ip_address group;	 /* all zero in a general query */
	uint64_t response, interval;
	uint8_t version, robustness;
	uint8_t source_count; /* those of the group that it asks for; an older version asks for all
			       */
	union ip_address *sources;
};

/* `tag` is a VLAN ID, or 0 for an untagged frame. Returns the length. */
size_t query_build(const struct query *query, const uint8_t mac[ETH_ALEN], uint16_t tag,
		   uint8_t frame[QUERY_FRAME_MAX]);
