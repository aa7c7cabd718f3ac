// SPDX-License-Identifier: GPL-2.0-or-later
/* Making and reading a struct mcast_design. Nothing here touches the kernel. */
#pragma once

#include <stdint.h>

#include "include/mcast/store.h"

#define MCAST_DEFAULT_GROUPS 65536

/*
 * One class for all groups, on a switch with this many ports. Any of `groups`, `bits` and `hashes`
 * may be 0, and is then derived from the others.
 */
void mcast_design_standard(struct mcast_design *design, uint32_t groups, uint32_t bits,
			   unsigned int hashes, unsigned int ports);

/* Puts the prefixes in the order that lookups need. Call it after changing them. */
void mcast_design_finish(struct mcast_design *design);

/* The class of the longest prefix that holds the address, or 0. */
unsigned int mcast_design_class_of(const struct mcast_design *design,
				   const union ip_address *address);

unsigned int mcast_design_hashes(const struct mcast_design *design, unsigned int class,
				 unsigned int slot, enum mcast_role role);

/* A class as the data path reads it, for the ports in `slots`, of which `up` have that role. */
struct mcast_class mcast_design_compile(const struct mcast_design *design, unsigned int class,
					uint64_t slots, uint64_t up);
