// SPDX-License-Identifier: GPL-2.0-or-later
/* Putting a setup into the kernel. */
#pragma once

#include "loader/route/node/setup.h"

/*
 * Builds the node's tables aside and switches to them, so that each packet meets the old ones or
 * the new. If that fails, the node goes back to what it had.
 */
int route_install(struct instance *instance, const struct setup *setup);

/* The engine's `repair`, `migrate` and `follow_ports`. */
int route_migrate(struct instance *instance);
int route_repair(struct instance *instance);
int route_follow_ports(struct instance *instance, const GArray *links);
