// SPDX-License-Identifier: GPL-2.0-or-later
/* Our program as a filter of the clsact qdisc, which is the only TC hook before Linux 6.6. */
#pragma once

#include <stdbool.h>
#include <stdint.h>

#include "include/core/port.h"

/* The filters on one hook of a port. */
struct clsact_filters {
	uint32_t priority; /* of ours, or 0 */
	uint32_t program;  /* its id */
	bool others;
	bool others_first;
};

struct clsact_filters clsact_read(const struct port *port, enum hook hook);

/* Adds our filter, and the qdisc if there is none; or with a priority, replaces it in one step. */
int clsact_put(const struct port *port, enum hook hook, uint32_t priority, int program);

/* The qdisc stays: others may have filters on it, and removing it would empty the port's queues. */
int clsact_remove(const struct port *port, enum hook hook, uint32_t priority);
