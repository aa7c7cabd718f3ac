// SPDX-License-Identifier: GPL-2.0-or-later
/* The link headers that captures begin with. What follows them is left to include/packet/packet.h.
 */
#pragma once

#include "include/packet/packet.h"
#include "loader/base/value.h"

#define LINK_TYPES_SUPPORTED \
	"Ethernet, Linux cooked v1 and v2, raw IP, loopback, PPP and Cisco HDLC"

struct link_type {
	int number;
	/* Sets `ethertype` and `payload_offset`; false if the header is cut off. */
	bool (*parse)(const struct frame *frame, struct packet *packet);
};

/* By its number in a file or in libpcap. NULL if it is not supported. */
const struct link_type *link_type_find(int number);

/* As in "IEEE802_11 (105, 802.11)". */
struct formatted link_type_name(int number);

/* `packet` starts zeroed, but for its frame length. */
void link_type_parse(const struct link_type *link, const struct frame *frame,
		     struct packet *packet);
