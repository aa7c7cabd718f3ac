// SPDX-License-Identifier: GPL-2.0-or-later
/* Choosing between XDP and TC for a port. */
#pragma once

#include "loader/kernel/ports.h"

/*
 * Sets how the port forwards from its mode and its interface's fitness, and says why when that is
 * less than was asked. With `insist`, a forced XDP that can do nothing fails and does not fall
 * back.
 */
int path_choose(struct instance *instance, struct port *port, const struct link *link, bool insist);

/* Fails, naming it, if another XDP program holds the place that the port needs. */
int path_check_xdp_free(struct instance *instance, const struct port *port,
			const struct link *link);

/* "xdp" or "tc". */
const char *path_name(const struct port *port);
