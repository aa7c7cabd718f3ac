// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * The fat-tree of K-port switches: K pods of K/2 edge and K/2 aggregation switches, (K/2)^2 cores
 * and K^3/4 hosts. A group has one sender and `size` receivers, all placed at random, and its tree
 * climbs towards one core, chosen at random, as far as it has to.
 */
#pragma once

#include <stdint.h>

#define FAT_TREE_MAX_PORTS 256

enum tree_role {
	EDGE_DOWN,
	EDGE_UP,
	AGGREGATION_DOWN,
	AGGREGATION_UP,
	CORE_DOWN,
	TREE_ROLES
};

/* "edge-down" and so on; ends with NULL. */
extern const char *const tree_role_names[];

uint32_t fat_tree_hosts(unsigned int ports);

/* The probability that a given port of that role is on the tree of a group. */
double fat_tree_presence(unsigned int ports, enum tree_role role, uint32_t size);
