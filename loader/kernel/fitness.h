// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * Whether XDP can forward through an interface. Where it cannot, the kernel tends to lose frames
 * without a word, so this is found out beforehand.
 */
#pragma once

#include "loader/kernel/link.h"

struct xdp_fitness {
	bool occupied;	  /* another XDP program is in place */
	bool jumbo;	  /* its frames may not fit XDP's single page */
	bool untested;	  /* nothing is known of its driver */
	bool receives;	  /* frames that XDP takes from it are whole */
	bool sends;	  /* frames that XDP gives to it arrive, while it runs our program */
	bool sends_bare;  /* and while it runs none, which leaves most NICs no queue for them */
	bool hides_tags;  /* VLAN offload keeps tags out of XDP's sight */
	char advice[400]; /* what stands in the way and how to mend it; empty if nothing does */
};

struct xdp_fitness xdp_fitness_of(const struct link *link, bool program_is_ours);
