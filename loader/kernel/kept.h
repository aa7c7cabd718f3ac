// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * Maps that stay open between two openings of the pins. Mapping a large filter into memory takes
 * milliseconds, which a daemon cannot spend on every join.
 */
#pragma once

#include "loader/kernel/pins.h"

/* Takes the open maps whose names start with `prefix` out of the pins. Unref it to close them. */
GPtrArray *pins_keep(struct pins *pins, const char *prefix);
/* Gives back those that are still the pinned ones, and closes the rest. `kept` may be NULL. */
void pins_resume(struct pins *pins, GPtrArray *kept);
