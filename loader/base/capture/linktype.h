// SPDX-License-Identifier: GPL-2.0-or-later
/* The link headers that captures begin with. What follows is left to include/packet/packet.h. */
#pragma once

#include "loader/base/capture/captured.h"
#include "loader/base/value.h"

#define LINK_TYPES_SUPPORTED                                                                    \
	"Ethernet, Linux cooked v1 and v2, raw IP, loopback, PPP, Cisco HDLC, NFLOG, PPI, and " \
	"802.11 alone or with radiotap, Prism or AVS"

struct link_type {
	int number; /* libpcap's */
	/* Sets the packet's `ethertype` and `payload_offset`; false if the header is cut off. */
	bool (*parse)(struct captured *captured);
	bool filtered_from_ip; /* libpcap's filters cannot find IP behind this header */
};

/* By its number in a file. NULL if it is not supported. */
const struct link_type *link_type_find(int number);

/* As in "IEEE802_11 (105, 802.11)". */
struct formatted link_type_name(int number);

/*
 * Only the frame and its length are set before. These return the link type that a filter should
 * take the frame for, which differs where it was wrapped.
 */
const struct link_type *link_type_parse(const struct link_type *link, struct captured *captured);
/* For a frame that has a `next_subframe`. */
const struct link_type *link_type_parse_next(struct captured *captured);
