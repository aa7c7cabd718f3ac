// SPDX-License-Identifier: GPL-2.0-or-later
/* The TC hooks of Linux 6.6 and later, which need no qdisc and run ahead of any qdisc's filters. */
#pragma once

#include <stdbool.h>
#include <stdint.h>

#include "include/core/port.h"

#define TCX_MAX_PROGRAMS 64

/* The ids of the programs on one hook, in the order in which they run. */
struct tcx_programs {
	uint32_t ids[TCX_MAX_PROGRAMS];
	uint32_t count;
};

bool tcx_is_available(void);

struct tcx_programs tcx_read(uint32_t ifindex, enum hook hook);

/* A link that runs the program ahead of all others. Silent: a negative errno. */
int tcx_link_first(uint32_t ifindex, enum hook hook, int program);
