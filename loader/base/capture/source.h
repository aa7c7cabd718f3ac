// SPDX-License-Identifier: GPL-2.0-or-later
/* The bytes of a file or a pipe, until they end or the user has had enough. */
#pragma once

#include <signal.h>
#include <stdbool.h>
#include <stdint.h>
#include <sys/types.h>

struct source {
	const char *name;
	int fd;
	uint64_t size; /* 0 unless it is a regular file */
	uint64_t bytes_read;
	bool stopped; /* by a signal, before its end */
	int64_t patience_ends_us;
	void (*pause)(void *context); /* optional: called before waiting for a pipe */
	void *context;
};

int source_open(struct source *source, const char *path);
void source_close(struct source *source);

/* At least one byte, or 0 at the end, or FAILED. */
ssize_t source_read(struct source *source, void *bytes, size_t room);

struct source_signals {
	struct sigaction interrupt, terminate;
};

/* Between these two, SIGINT and SIGTERM end every source and not the process. */
void source_catch_signals(struct source_signals *saved);
void source_restore_signals(const struct source_signals *saved);
bool source_interrupted(void);
