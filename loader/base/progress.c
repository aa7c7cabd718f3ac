// SPDX-License-Identifier: GPL-2.0-or-later
#include "loader/base/progress.h"

#include <glib.h>
#include <inttypes.h>
#include <stdbool.h>
#include <stdio.h>
#include <unistd.h>

#define QUIET_START_US G_USEC_PER_SEC
#define TERMINAL_INTERVAL_US (G_USEC_PER_SEC / 5)
#define LOG_INTERVAL_US (5 * G_USEC_PER_SEC)
#define ERASE_LINE "\r\033[K"

struct progress progress_begin(const char *label, uint64_t total)
{
	return (struct progress){ .label = label,
				  .total = total,
				  .next_report_us = g_get_monotonic_time() + QUIET_START_US };
}

void progress_update(struct progress *progress, uint64_t done)
{
	int64_t now = g_get_monotonic_time();

	if (now < progress->next_report_us)
		return;

	bool terminal = isatty(STDERR_FILENO);

	fprintf(stderr, "%s%s: ", terminal ? ERASE_LINE : "", progress->label);
	if (progress->total)
		fprintf(stderr, "%.0f%%", 100.0 * done / progress->total);
	else
		fprintf(stderr, "%" PRIu64, done);
	if (!terminal)
		fputc('\n', stderr);
	progress->next_report_us = now + (terminal ? TERMINAL_INTERVAL_US : LOG_INTERVAL_US);
	progress->reports++;
}

void progress_end(struct progress *progress)
{
	if (progress->reports && isatty(STDERR_FILENO))
		fputs(ERASE_LINE, stderr);
}
