// SPDX-License-Identifier: GPL-2.0-or-later
/* The paper's artificial network: a route through nodes of one degree, with random identifiers. */
#pragma once

#include "loader/route/encoding/search.h"

struct model {
	uint32_t links; /* of the route, with its branches */
	uint32_t degree;
	uint32_t destinations;
};

/* How many links off the route are tested. Unless it is positive, there is no such route. */
int64_t model_tested_links(const struct model *model);

/* Replaces the search's members and others with those of a new random route. */
void model_draw(const struct model *model, uint64_t *random, struct search *search);

/* How many of the others match under one fixed code, with no search. */
uint32_t model_matches(const struct search *search, struct route_code code);
