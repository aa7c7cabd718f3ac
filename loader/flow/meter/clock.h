// SPDX-License-Identifier: GPL-2.0-or-later
/* The data path stamps records by the monotonic clock; people and collectors want the date. */
#pragma once

#include <glib.h>
#include <stdint.h>

#include "include/core/base.h"

static inline uint64_t flow_monotonic_ns(void)
{
	return g_get_monotonic_time() * NS_PER_US;
}

/* What makes a monotonic time one since 1970. */
static inline uint64_t flow_clock_offset_ns(void)
{
	return g_get_real_time() * NS_PER_US - flow_monotonic_ns();
}
