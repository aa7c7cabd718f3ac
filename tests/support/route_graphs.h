// SPDX-License-Identifier: GPL-2.0-or-later
/* Topologies for the tests and benchmarks of route. */
#pragma once

#include "loader/route/topology/topology.h"

/* DOT for a fat-tree of `k`-port switches, with hosts h0, h1 and so on. The caller frees it. */
char *fat_tree_dot(unsigned int k);

/* A connected graph of nodes n0, n1 and so on: a random tree, and `extra` cables more. */
struct topology *random_topology(uint32_t nodes, uint32_t extra, uint64_t *random);

/* `count` distinct nodes from among PREFIX1 to PREFIXlast. */
GArray *random_receivers(const struct topology *topology, const char *prefix, uint32_t last,
			 uint32_t count, uint64_t *random);

/* Makes the sandbox the node sw of this topology. */
void sandbox_attach_route(const char *dot, const char *flags);
