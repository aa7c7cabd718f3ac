// SPDX-License-Identifier: GPL-2.0-or-later
/* A plan as JSON, and that JSON as text. */
#pragma once

#include <jansson.h>

#include "loader/route/encoding/planner.h"

json_t *report_plan(const struct plan *plan);

/* The totals alone; and with them, every header and link. */
void report_print_totals(const json_t *report);
void report_print(const json_t *report);
