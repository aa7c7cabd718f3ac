// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * Putting one program on one hook of one port: the one attach path. XDP and tcx take a pinned link.
 * A kernel without tcx gets a clsact filter.
 */
#pragma once

#include "loader/kernel/pins.h"

#include "include/core/port.h"

#define NO_PROGRAM (-1)

/* Attaches `program`, or swaps it in for ours with no gap, or removes ours for NO_PROGRAM. */
int hook_set(struct pins *pins, const struct port *port, enum hook hook, int program);

/* For a port that can do without XDP: attaches, or silently returns the driver's errno. */
int hook_offer_xdp(struct pins *pins, const struct port *port, int program);

/* The id of our program on the hook, as the kernel has it, or 0. */
uint32_t hook_program(const struct pins *pins, const struct port *port, enum hook hook);

/* The id of a tcx program that runs ahead of ours, and so may keep packets from it; or 0. */
uint32_t hook_shadow(const struct pins *pins, const struct port *port, enum hook hook);

/* Puts `program` ahead of such a one, with no gap. */
int hook_move_first(struct pins *pins, const struct port *port, enum hook hook, int program);

/* Whether others have filters or programs on TC ingress, which a frame that we take would miss. */
bool hook_is_shared(const struct pins *pins, const struct port *port);
