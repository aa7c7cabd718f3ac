// SPDX-License-Identifier: GPL-2.0-or-later
/* Many groups on a sandbox's ports, the same in every run. */
#pragma once

#include <stdint.h>

#include "include/mcast/filter.h"

/* Group `index`: scattered over 225.0.0.0 to 232.255.255.255, and distinct below 2^27. */
INLINE __be32 group_address(__u32 index)
{
	return bpf_htonl(0xe1000000 + (index * 0x9e3779b1 & 0x7ffffff));
}

#ifndef __bpf__
struct population {
	uint32_t groups;
	unsigned int copies;	 /* the members of each */
	unsigned int first, end; /* they are drawn from these slots; slot N is port pN+1 */
	uint32_t sets;		 /* how many sets of ports the groups share; 0 for one each */
};

uint64_t population_slots(const struct population *population, uint32_t index);

/* Runs `mcast load` on it, and returns the seconds that this took. */
double population_load(const struct population *population);

/* "p1 p2 ... pN". The caller frees it. */
char *port_list(int ports);

/* Writes the headers of a UDP frame of `length` bytes to the group. */
void group_headers(uint8_t *frame, size_t length, uint32_t index);
#endif
