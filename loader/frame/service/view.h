// SPDX-License-Identifier: GPL-2.0-or-later
/* The daemon's way into the instance, which tells the work of other commands from its own. */
#pragma once

#include "loader/kernel/instance.h"

/* As instance_open(). */
int view_open(enum access access, struct instance **instance);

/* Rises whenever another command has written. It takes no lock and no system call. */
uint64_t view_epoch(void);
/* Raises it for a change that is not in the instance, such as an interface's. */
void view_advance(void);

/* Whether the last opening found an instance. If not, the epoch cannot see one appear. */
bool view_has_instance(void);
void view_close(void);
