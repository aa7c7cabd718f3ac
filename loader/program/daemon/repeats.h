// SPDX-License-Identifier: GPL-2.0-or-later
/* Keeps a fault that lasts from filling the log. */
#pragma once

#include <stdint.h>

/* In one period, a warning or error is printed once, a note a few times, and so many in all. */
#define REPEATS_PERIOD_SECONDS 300
#define REPEATS_OF_A_NOTE 10
#define REPEATS_MAX_MESSAGES 500

void repeats_start(void);
/* Says what was held back, and starts a new period. */
void repeats_flush(void);
void repeats_stop(void);

/* Since the start. */
uint64_t repeats_held(void);
