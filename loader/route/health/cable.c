// SPDX-License-Identifier: GPL-2.0-or-later
#include "loader/route/health/cable.h"

#include <glib.h>

const char *const cable_state_names[] = { "up", "recovering", "silent", "no-carrier" };

/* Its past is forgotten once it has worked for twice the longest hold. */
static void note_failure(struct cable *cable, int64_t now_ms)
{
	if (now_ms - cable->since_ms >= 2 * CABLE_LONGEST_HOLD_MS)
		cable->hold_ms = 0;
	cable->hold_ms = CLAMP(2 * cable->hold_ms, CABLE_FIRST_HOLD_MS, CABLE_LONGEST_HOLD_MS);
	cable->failures++;
}

bool cable_observe(struct cable *cable, enum cable_state seen, int64_t now_ms)
{
	enum cable_state before = cable->state;

	if (cable_is_dead(seen)) {
		if (!cable_is_dead(before))
			note_failure(cable, now_ms);
		cable->state = seen;
	} else if (cable_is_dead(before)) {
		cable->state = CABLE_RECOVERING;
		cable->since_ms = now_ms;
	} else if (now_ms - cable->since_ms >= cable->hold_ms) {
		cable->state = CABLE_UP;
	}
	return cable->state != before;
}
