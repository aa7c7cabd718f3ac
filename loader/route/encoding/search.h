// SPDX-License-Identifier: GPL-2.0-or-later
/* The search over a header's 2^15 choices for one that matches few of the links left out. */
#pragma once

#include "loader/route/encoding/matcher.h"

#define ANY_MATCHES UINT32_MAX

struct search {
	enum route_encoding encoding;
	uint32_t bits;
	GArray *members, *others; /* of struct hop */

	/* A choice that matches more of the others than this is passed over. */
	uint32_t bound;
	/*
	 * Sees each choice within the bound, with how many it matches, and may lower the bound. The
	 * search ends when this returns true.
	 */
	bool (*consider)(struct search *search, uint32_t choice, uint32_t matches);
	void *context;
	/* Tries only the likeliest few hundred choices, and none if they are unlikely too. */
	bool hasty;
};

void search_run(struct search *search);

/* The header that holds the members under a choice. */
void search_encode(const struct search *search, uint32_t choice, struct route_header *header);

/* The fewest of the others that any choice matches. */
uint32_t search_fewest_matches(struct search search);
