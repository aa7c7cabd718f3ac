// SPDX-License-Identifier: GPL-2.0-or-later
/* What a user asks of the planner, in flags or in a file, and the words for its refusals. */
#pragma once

#include "loader/base/args/setting.h"
#include "loader/route/encoding/planner.h"

#define MAX_HEADERS_ASKED 65535

/* "seeded", "optihash", "zfilter", by enum route_encoding. */
extern const char *const encoding_names[];
/* "256", "512", "1024". */
extern const char *const bits_names[];

/* All zeros are the defaults. */
struct request {
	char **receivers; /* names, sorted and each once */
	int encoding;
	int bits; /* an index of bits_names */
	uint64_t max_headers;
	uint32_t lane; /* not asked for: a node deals them out to its groups */
};

#define REQUEST_SETTINGS(request)                                                                \
	SETTING_CHOICE("encoding", &(request)->encoding, encoding_names,                         \
		       "how links are written in a header (seeded)"),                            \
		SETTING_CHOICE("bits", &(request)->bits, bits_names,                             \
			       "the length of a header's filter (256)"),                         \
		SETTING_COUNT("max-headers", "N", &(request)->max_headers, 1, MAX_HEADERS_ASKED, \
			      "accept false positives rather than use more headers")

static inline uint32_t request_bits(const struct request *request)
{
	return ROUTE_MIN_BITS << request->bits;
}

struct plan_options request_options(const struct request *request);
/* As nodes. NULL after saying which is unknown. */
GArray *request_receivers(const struct request *request, const struct topology *topology);

/* The plan must be cleared even if this fails. */
int request_plan(const struct request *request, const struct topology *topology, uint32_t origin,
		 struct plan *plan);
