// SPDX-License-Identifier: GPL-2.0-or-later
/* Making the kernel agree with an instance's ports. */
#pragma once

#include "loader/kernel/instance.h"

/*
 * Follows interfaces that came, went or were renamed; loads what programs are needed; and attaches,
 * replaces in place or removes them. On failure the ports are as they were before.
 */
int instance_commit(struct instance *instance);

/* The same, after the engines have taken the ports that they wait for. */
int instance_catch_up(struct instance *instance);
