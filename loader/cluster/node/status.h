// SPDX-License-Identifier: GPL-2.0-or-later
/* How the node and its cluster stand, as `cluster show` prints it. */
#pragma once

#include "loader/cluster/node/tables.h"

/* Its "nodes" start with this one, whose state is "self", and go on by address. */
json_t *cluster_status(const struct cluster_tables *tables);
size_t cluster_status_count(const json_t *status, const char *state);
