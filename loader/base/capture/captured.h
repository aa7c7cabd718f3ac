// SPDX-License-Identifier: GPL-2.0-or-later
/* What the reading of a capture takes from its caller, and gives it. */
#pragma once

#include <stdint.h>

#include "include/packet/packet.h"

struct captured {
	uint64_t time_ns;     /* since 1970, as recorded: it may be 0, or go backwards */
	uint32_t interface;   /* its number in a pcapng file, counted from 1; else 0 */
	struct frame frame;   /* what was recorded, which may be less than packet.frame_length */
	struct packet packet; /* its offsets count from frame.start */
	const uint8_t *src_mac, *dst_mac; /* NULL where the link has none */
	uint32_t next_subframe;		  /* its offset, in a frame that holds more packets */
	bool encrypted;
};

/* The packet lasts until the call returns. A negative answer ends the reading. */
typedef int capture_callback(const struct captured *captured, void *context);

/* All but `take` may be NULL. */
struct capture_request {
	capture_callback *take;
	void (*name_interface)(uint32_t interface, const char *name, void *context);
	void (*pause)(void *context); /* a pipe has nothing more just now */
	void *context;
	const char *filter; /* in pcap syntax */
};

struct capture_summary {
	uint64_t packets;
	uint64_t skipped; /* of `packets`, those on a link type that is not supported */
	bool cut_off;	  /* a file ends, is damaged or was left before its last packet */
};
