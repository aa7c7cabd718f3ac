// SPDX-License-Identifier: GPL-2.0-or-later
/* The topology manager: from a group's receivers to the headers that reach them. */
#pragma once

#include "loader/route/encoding/encoder.h"

struct plan_options {
	enum route_encoding encoding;
	uint32_t bits;
	uint32_t max_headers; /* 0 for as many as it takes to have no false positive */
	uint32_t lane;	      /* chooses among equal paths; see tree_grow() */
	bool hasty;	      /* many times faster, for a few more headers */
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

/* What all plans from one origin share, for as long as no cable's health changes. */
struct drawing_board {
	struct tree tree;
	struct encoder encoder;
};

void drawing_board_init(struct drawing_board *board, const struct topology *topology,
			uint32_t origin);
void drawing_board_clear(struct drawing_board *board);

typedef struct drawing_board DrawingBoard;
G_DEFINE_AUTO_CLEANUP_CLEAR_FUNC(DrawingBoard, drawing_board_clear)

/* `receivers` are distinct nodes. On failure, `culprit` is the one at fault, if there is one. */
enum plan_result plan_make(struct plan *plan, const GArray *receivers, uint32_t *culprit);
/* The same, on a board for the plan's topology and origin. */
enum plan_result plan_make_on(struct drawing_board *board, struct plan *plan,
			      const GArray *receivers, uint32_t *culprit);
void plan_clear(struct plan *plan);

typedef struct plan Plan;
G_DEFINE_AUTO_CLEANUP_CLEAR_FUNC(Plan, plan_clear)

static inline const struct part *plan_part(const struct plan *plan, guint index)
{
	return plan->parts->pdata[index];
}
