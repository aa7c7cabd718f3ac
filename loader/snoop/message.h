// SPDX-License-Identifier: GPL-2.0-or-later
/* Reading IGMP, MLD and the hellos of routers. A message is taken whole or not at all. */
#pragma once

#include <stdint.h>

#include "include/packet/packet.h"

enum message_kind {
	MESSAGE_OTHER, /* nothing that snooping learns from */
	MESSAGE_MALFORMED,
	MESSAGE_BAD_CHECKSUM,
	MESSAGE_REPORT, /* or a leave */
	MESSAGE_QUERY,
	MESSAGE_HELLO, /* of PIM, or a router advertisement of RFC 4286 */
};

enum family {
	FAMILY_IPV4,
	FAMILY_IPV6,
	FAMILY_COUNT
};

/* RFC 3376 4.2.12. An older report reads as RECORD_IS_EXCLUDE, a leave as RECORD_TO_INCLUDE. */
enum record_type {
	RECORD_IS_INCLUDE = 1,
	RECORD_IS_EXCLUDE,
	RECORD_TO_INCLUDE,
	RECORD_TO_EXCLUDE,
	RECORD_ALLOW,
	RECORD_BLOCK,
};

struct group_record {
	union ip_address group;
	uint16_t sources;
	uint8_t type;
	const uint8_t *source_bytes;
};

struct message {
	enum family family;
	unsigned int version; /* of IGMP or MLD */
	union ip_address source;
	union ip_address group; /* of a query or an older report */

	bool general;		 /* a query for all groups */
	unsigned int robustness; /* a query's; it and the times are 0 where they are not told */
	uint64_t interval, response;
	uint64_t holdtime; /* of a hello; UINT64_MAX is forever */

	/* What message_next_record() has still to give. */
	const uint8_t *records;
	unsigned int records_left;
	enum record_type implied_type;
};

/* The message points into the frame. */
enum message_kind message_parse(const uint8_t *frame, size_t length, struct message *message);
bool message_next_record(struct message *message, struct group_record *record);
/* Gives the source at `*index` and steps on, past any that no sender can have. */
bool record_next_source(const struct group_record *record, unsigned int *index,
			union ip_address *source);

INLINE enum family family_of(const union ip_address *address)
{
	return address_is_ipv4(address) ? FAMILY_IPV4 : FAMILY_IPV6;
}

INLINE bool address_is_unspecified(const union ip_address *address)
{
	return address_is_ipv4(address) ? !address->words[3]
					: !(address->halves[0] | address->halves[1]);
}
