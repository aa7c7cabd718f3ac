// SPDX-License-Identifier: GPL-2.0-or-later
/* What the reading of a capture gives its caller. */
#pragma once

#include <stdint.h>

#include "include/packet/packet.h"

struct captured {
	uint64_t time_ns;     /* since 1970, as recorded: it may be 0, or go backwards */
	uint32_t interface;   /* its number in a pcapng file, counted from 1; else 0 */
	struct frame frame;   /* what was recorded, which may be less than packet.frame_length */
	struct packet packet; /* its offsets count from frame.start */
};

/* The packet lasts until the call returns. A negative answer ends the reading. */
typedef int capture_callback(const struct captured *captured, void *context);

struct capture_summary {
	uint64_t packets;
	uint64_t skipped; /* of `packets`, those on a link type that is not supported */
	bool cut_off;	  /* the file ends, or is damaged, before its last packet does */
};
