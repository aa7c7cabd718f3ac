// SPDX-License-Identifier: GPL-2.0-or-later
/* A sandbox whose ports are loaded from packet sockets and end in sinks that count. */
#pragma once

#include "tests/support/groups.h"

#define TESTBED_PORTS 48
#define TESTBED_SENDERS 2 /* ports p1 and p2 */

struct testbed {
	int netns, mounts;
	int sockets[TESTBED_SENDERS];
	int sunk; /* the sinks' map */
};

/* Each is a new pair of namespaces, which the process is left in. */
void testbed_create(struct testbed *testbed);
void testbed_enter(const struct testbed *testbed);

/* Drops all that the senders send, as early as TC can: what is left is their own cost. */
void testbed_discard(void);

/* Puts the ports in a new bridge that has the population in its MDB. */
void testbed_bridge(const struct population *population);

struct load {
	const struct population *population; /* each frame is for a random one of its groups */
	size_t frame_length;
	uint32_t frames; /* from each sender */
	int senders;	 /* each on its own core */
};

struct outcome {
	double ns; /* for each frame, of wall time */
	uint64_t copies;
};

struct outcome testbed_run(const struct testbed *testbed, const struct load *load, uint64_t seed);
