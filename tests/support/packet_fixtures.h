// SPDX-License-Identifier: GPL-2.0-or-later
/* Ethernet frames in every wrapping that the parser knows, each with its flow. */
#pragma once

#include "include/packet/packet.h"

struct packet_fixture {
	const char *name;
	const char *hex;  /* from the EtherType on */
	const char *flow; /* "SRC DST PROTO SPORT DPORT IP-BYTES", or NULL if it has no IP header */
	bool truncated;
};

#define FIXTURE_MACS "020000000002 020000000001 "

/* Ends with {}. */
extern const struct packet_fixture packet_fixtures[];
