// SPDX-License-Identifier: GPL-2.0-or-later
/* The order in which flows are listed: the most bytes first, and then by key. */
#pragma once

#include <glib.h>

/* Of pointers to struct flow_record. */
void flow_sort(GPtrArray *flows);
