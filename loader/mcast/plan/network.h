// SPDX-License-Identifier: GPL-2.0-or-later
/* A fat-tree with real trees in it, whose switches forward by the data path's own filter code. */
#pragma once

#include "loader/optimize/planner.h"

struct network_shape {
	unsigned int ports; /* of a switch: even, and BANK_SLOTS at most */
	unsigned int pods;  /* how many of them to measure; all are alike */
	const uint32_t *sizes;
	size_t groups;
};

struct network;

/* Places each group's sender and receivers, and builds its tree, as fat_tree.h describes. */
struct network *network_new(const struct network_shape *shape, uint64_t *random);
void network_free(struct network *network);

typedef struct network Network;
G_DEFINE_AUTOPTR_CLEANUP_FUNC(Network, network_free)

/* Copies on the links from the measured edge switches to their hosts. */
struct delivery {
	uint64_t wanted;
	uint64_t leaked; /* to a host that is no receiver, or that has had one */
	uint64_t lost;
};

/* Sends one packet to each group, through filters of `bits` bits with the plan's hashes. */
struct delivery network_send(struct network *network, const struct planned *planned, uint32_t bits);
