// SPDX-License-Identifier: GPL-2.0-or-later
#include "loader/flow/meter/counters.h"

#include <glib.h>

#include "include/flow/counters.h"

/* A CPU is in a counter for nanoseconds, unless a hypervisor takes that CPU away. */
#define ATTEMPTS 1000

uint32_t flow_counters_used(const struct flow_params *params, const struct flow_state *state)
{
	return MIN(READ_ONCE(state->counters_taken), params->max_flows);
}

static uint64_t read_guard(const struct flow_counter *counter)
{
	__atomic_thread_fence(__ATOMIC_ACQUIRE);
	return __atomic_load_n(&counter->guard, __ATOMIC_ACQUIRE);
}

/* A busy flow's guard never rests, so it is enough that the record was not replaced meanwhile. */
bool flow_counter_copy(const struct flow_counter *counter, struct flow_record *record)
{
	for (int i = 0; i < ATTEMPTS; i++) {
		if (read_guard(counter) & GUARD_HELD)
			continue;
		*record = counter->record;
		if (!(read_guard(counter) & GUARD_HELD) &&
		    record->first_ns == counter->record.first_ns &&
		    flow_key_equal(&record->key, &counter->record.key))
			return record->packets;
	}
	return false;
}

bool flow_counter_close(struct flow_counter *counter, const struct flow_link *link,
			const struct flow_params *params, uint64_t now_ns, bool force,
			struct flow_entry *entry)
{
	for (int i = 0; i < ATTEMPTS; i++) {
		uint64_t guard = read_guard(counter);

		if (guard & (GUARD_USERS | GUARD_HELD))
			continue;
		if (guard & GUARD_EXPORTED || !counter->record.packets)
			return false;

		enum flow_end end =
			flow_timeout(&counter->record, now_ns, params->idle_ns, params->active_ns);

		if (!end && !force)
			return false;
		*entry = (struct flow_entry){ counter->record, *link };
		entry->record.end = end ?: FLOW_END_FORCED;
		if (guard_swap(counter, guard, guard | GUARD_EXPORTED))
			return true;
	}
	return false;
}
