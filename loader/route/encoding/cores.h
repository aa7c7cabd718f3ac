// SPDX-License-Identifier: GPL-2.0-or-later
/* One function, run on several cores at once. */
#pragma once

#define CORES_MAX 16

/* Those that the process may use, up to CORES_MAX. Within cores_run(), where all are busy, 1. */
unsigned int cores_available(void);

/*
 * Calls `work` with 0 in the caller's thread, and with 1 to `threads` - 1 in others, and waits. The
 * calls must share the work out among themselves, as a thread that cannot be had is left out.
 */
void cores_run(unsigned int threads, void (*work)(unsigned int thread, void *context),
	       void *context);
