// SPDX-License-Identifier: GPL-2.0-or-later
/* Putting one program on one hook of one port: the one attach path. */
#pragma once

#include "loader/kernel/pins.h"

#include "include/core/port.h"

#define NO_PROGRAM (-1)

/* Attaches `program`, or swaps it in for ours with no gap, or removes ours for NO_PROGRAM. */
int hook_set(struct pins *pins, const struct port *port, enum hook hook, int program);

/* The id of our program on the hook, as the kernel has it, or 0. */
uint32_t hook_program(const struct pins *pins, const struct port *port, enum hook hook);
