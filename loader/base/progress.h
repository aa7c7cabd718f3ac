// SPDX-License-Identifier: GPL-2.0-or-later
/* Progress of a long run, on standard error. A short run shows none. */
#pragma once

#include <stdint.h>

struct progress {
	const char *label;
	uint64_t total; /* 0 when it is not known */
	int64_t next_report_us;
	int reports;
};

struct progress progress_begin(const char *label, uint64_t total);
/* Reads the clock, so a tight loop calls it once in many rounds. */
void progress_update(struct progress *progress, uint64_t done);
void progress_end(struct progress *progress);
