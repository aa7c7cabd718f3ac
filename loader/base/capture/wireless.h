// SPDX-License-Identifier: GPL-2.0-or-later
/* 802.11 data frames, and the radio headers that monitors put before them. */
#pragma once

#include "loader/base/capture/captured.h"

/* These are as `parse` in struct link_type. */
bool parse_wireless(struct captured *captured);
bool parse_radiotap(struct captured *captured);
bool parse_prism(struct captured *captured);

/* Moves on to the packet at `next_subframe`, in an aggregate (A-MSDU). */
bool parse_subframe(struct captured *captured);

static inline uint32_t load_le16(const uint8_t *bytes)
{
	return bytes[0] | bytes[1] << 8;
}
