// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * One header for some of a tree's receivers. Every candidate is followed through the topology as
 * the nodes would forward it, false positives and all, so what a part says is what will happen.
 */
#pragma once

#include "loader/route/encoding/search.h"
#include "loader/route/encoding/tree.h"

#define NO_CROSSING UINT32_MAX

struct crossing {
	uint32_t arc;
	bool false_positive;
	uint32_t hop_limit; /* as the frame crosses */
	uint32_t before;    /* the index of the crossing that led to it, or NO_CROSSING */
};

/*
 * A header and its effects. The origin sends it on the arcs that it crosses there without a test,
 * so those take no room in the filter.
 */
struct part {
	struct route_header header;
	GArray *crossings; /* of struct crossing, nearest first */
	GArray *receivers; /* nodes */
	GArray *strays;	   /* nodes that get the packet and are no receivers */
	uint32_t tested_links, false_positives;
	uint32_t faults; /* false positives, on links and at switches' own identifiers */
	double cost;	 /* of the faults */
};

void part_free(struct part *part);

/* A mark holds for as long as it equals the current round. */
struct marks {
	uint32_t receives;	     /* from any part of a group */
	uint32_t on_path, served;    /* in an encoding */
	uint32_t reached, delivered; /* in a walk */
};

struct encoder {
	const struct tree *tree;
	enum route_encoding encoding;
	uint32_t bits;
	bool hasty; /* see struct search */

	struct marks *marks; /* by node */
	uint32_t *crossed;   /* by arc */
	uint32_t group_round, encoding_round, walk_round;
};

void encoder_init(struct encoder *encoder, const struct tree *tree);
void encoder_clear(struct encoder *encoder);

/* Turns to another group, with all of its receivers. */
void encoder_begin(struct encoder *encoder, const GArray *receivers, enum route_encoding encoding,
		   uint32_t bits);

/*
 * The part with the fewest faults, up to `most_faults`, and among those the cheapest. It is NULL if
 * every candidate is too full, crosses a forbidden cable, loops, crosses a link twice, delivers
 * twice, or delivers to a receiver of another part.
 */
struct part *encoder_run(struct encoder *encoder, const uint32_t *receivers, uint32_t count,
			 uint32_t most_faults);
