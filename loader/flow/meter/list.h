// SPDX-License-Identifier: GPL-2.0-or-later
/* Flows, each the sum of its records. */
#pragma once

#include <glib.h>

#include "include/flow/flow.h"

/* A set of struct flow_record, one for each key. */
GHashTable *flow_list_new(void);
void flow_list_add(GHashTable *list, const struct flow_record *record);
/* NULL if the flow is not listed. */
const struct flow_record *flow_list_find(GHashTable *list, const struct flow_key *key);

/* These give the list's own records; the second, with the most bytes first. */
void flow_list_append_to(GHashTable *list, GPtrArray *flows);
GPtrArray *flow_list_sorted(GHashTable *list);
