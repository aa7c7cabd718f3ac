// SPDX-License-Identifier: GPL-2.0-or-later
/* The reader's and the exporter's side of include/flow/counters.h. Packets flow on meanwhile. */
#pragma once

#include <stdint.h>

#include "include/flow/flow.h"

/* How many counters, from the first on, have ever held a flow. */
uint32_t flow_counters_used(const struct flow_params *params, const struct flow_state *state);

/* False if the counter holds no record. */
bool flow_counter_copy(const struct flow_counter *counter, struct flow_record *record);

/*
 * Gives out a record for export, once only: if a timeout has ended it by `now_ns`, or in any case
 * under `force`. It stays in its counter for readers, and the flow's next packet starts another.
 */
bool flow_counter_close(struct flow_counter *counter, const struct flow_link *link,
			const struct flow_params *params, uint64_t now_ns, bool force,
			struct flow_entry *entry);
