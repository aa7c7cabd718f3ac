// SPDX-License-Identifier: GPL-2.0-or-later
/* Pictures of a plan: the links that carry its packets, with false positives dashed in red. */
#pragma once

#include "loader/route/encoding/planner.h"

/* The caller frees the text. */
char *draw_dot(const struct plan *plan);
char *draw_svg(const struct plan *plan);
