// SPDX-License-Identifier: GPL-2.0-or-later
/* The topology manager: from a group's receivers to the headers that reach them. */
#pragma once

#include "loader/route/encoding/encoder.h"

struct plan_options {
	enum route_encoding encoding;
	uint32_t bits;
	uint32_t max_headers; /* 0 for as many as it takes to have no false positive */
};

struct plan {
	const struct topology *topology;
	struct plan_options options;
	uint32_t origin;
	bool origin_receives;
	GPtrArray *parts; /* each receiver is served by exactly one */
};

enum plan_result {
	PLAN_MADE,
	PLAN_UNREACHABLE,
	PLAN_TOO_FAR,
	PLAN_PATH_TOO_LONG,  /* no header takes even this one receiver without a false positive */
	PLAN_TOO_FEW_HEADERS /* none of the candidates within `max_headers` is safe */
};

/* `receivers` are distinct nodes. On failure, `culprit` is the one at fault, if there is one. */
enum plan_result plan_make(struct plan *plan, const GArray *receivers, uint32_t *culprit);
void plan_clear(struct plan *plan);

typedef struct plan Plan;
G_DEFINE_AUTO_CLEANUP_CLEAR_FUNC(Plan, plan_clear)

static inline const struct part *plan_part(const struct plan *plan, guint index)
{
	return plan->parts->pdata[index];
}
