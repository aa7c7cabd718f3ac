// SPDX-License-Identifier: GPL-2.0-or-later
/* The pins that all engines share, brought from layout 1 to today's. */
#pragma once

#include "loader/kernel/pins.h"

#define OLDEST_LAYOUT_VERSION 1

/* The running programs keep the old maps. It may run again after it was killed, at any point. */
int migrate_core_pins(struct pins *pins);
