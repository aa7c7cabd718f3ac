// SPDX-License-Identifier: GPL-2.0-or-later
/* One cable's state over time. A cable that fails again and again is trusted ever later. */
#pragma once

#include <stdint.h>

#include "include/route/wire.h"

#define CABLE_FIRST_HOLD_MS 2000
#define CABLE_LONGEST_HOLD_MS 64000

/* All zeros are a cable that is up, and has never failed. */
struct cable {
	enum cable_state state;
	int64_t hold_ms;  /* for which it must work before it is up again */
	int64_t since_ms; /* when it last began to work */
	uint64_t failures;
};

/* By enum cable_state. */
extern const char *const cable_state_names[CABLE_STATES];

static inline bool cable_is_dead(enum cable_state state)
{
	return state >= CABLE_SILENT;
}

/* `seen` is any state but CABLE_RECOVERING. True if the cable's state has changed. */
bool cable_observe(struct cable *cable, enum cable_state seen, int64_t now_ms);
