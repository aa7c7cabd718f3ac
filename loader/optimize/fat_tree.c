// SPDX-License-Identifier: GPL-2.0-or-later
#include "loader/optimize/fat_tree.h"

#include <math.h>
#include <stddef.h>

const char *const tree_role_names[] = { "edge-down",	  "edge-up",   "aggregation-down",
					"aggregation-up", "core-down", NULL };

uint32_t fat_tree_hosts(unsigned int ports)
{
	return ports * ports * ports / 4;
}

/* That not all of `size` different hosts are among some `part` of them. */
static double some_outside(double hosts, double part, double size)
{
	if (size > part)
		return 1;
	return -expm1(lgamma(part + 1) - lgamma(part - size + 1) - lgamma(hosts + 1) +
		      lgamma(hosts - size + 1));
}

double fat_tree_presence(unsigned int ports, enum tree_role role, uint32_t size)
{
	double hosts = fat_tree_hosts(ports), half = ports / 2.0;
	/* The hosts below the link. As many links lead up from them, and the tree takes one. */
	double below = role == EDGE_UP || role == AGGREGATION_DOWN ? half : half * half;

	if (role == EDGE_DOWN)
		return size / hosts;
	if (role == EDGE_UP || role == AGGREGATION_UP)
		return some_outside(hosts, below, size) / hosts;
	return (1 - below / hosts) * some_outside(hosts, hosts - below, size) / below;
}
