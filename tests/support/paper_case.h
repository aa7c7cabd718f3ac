// SPDX-License-Identifier: GPL-2.0-or-later
/* The paper's 10,000 groups on 48 ports of a sandbox, each an edge port of a 48-port fat-tree. */
#pragma once

#include <stdint.h>

#include "include/core/address.h"

#define PAPER_GROUPS 10000
#define PAPER_PORTS 48
#define PAPER_BITS 8000

struct paper_case {
	uint32_t sizes[PAPER_GROUPS];
	uint64_t members[PAPER_GROUPS];
	union ip_address addresses[PAPER_GROUPS];
	uint32_t packets[PAPER_GROUPS]; /* a Zipf law of exponent 1, unrelated to the sizes */
};

/* With addresses that tell nothing of the sizes. The caller frees it. */
struct paper_case *paper_case_new(uint64_t seed);

/* Attaches a new switch with these flags. */
void paper_case_attach(const char *flags, uint64_t seed);
/* Attaches one with a plan, gives the groups addresses from it, and returns its leakage. */
double paper_case_attach_planned(struct paper_case *paper, const char *method, uint64_t seed);

void paper_case_load(const struct paper_case *paper);

/* Runs `mcast tune` with these flags, and a traffic file of the Zipf law. */
void paper_case_tune_by_file(const struct paper_case *paper, const char *flags);

/*
 * Runs one packet of each group, or its Zipf share, through the program on p1. Returns the false
 * copies for each wanted one, by the kernel's counters.
 */
double paper_case_send(const struct paper_case *paper, bool zipf);

/* The same under Zipf traffic, for a standard filter with the best hashes in that much memory. */
double paper_case_standard(const struct paper_case *paper, uint64_t bytes, uint64_t seed);

/* Of the running switch's filters, and of its corrections. */
void paper_case_memory(uint64_t *filters, uint64_t *corrections);
