// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * Messages, which all go to standard error.
 *
 * A function that can fail returns 0 or a negative number. Whoever finds the fault says so, once,
 * with fail() or misuse(); callers only pass the number on, usually with TRY().
 */
#pragma once

#include <errno.h>
#include <stdbool.h>
#include <stddef.h>

#define FAILED (-1)  /* exit status 1 */
#define MISUSED (-2) /* exit status 2: the call itself was wrong */

enum log_level {
	LOG_LEVEL_ERROR,
	LOG_LEVEL_WARNING,
	LOG_LEVEL_NOTE,
	LOG_LEVEL_DEBUG
};

void log_message(enum log_level level, int error_number, const char *format, ...)
	__attribute__((format(printf, 3, 4)));

#define fail(...) (log_message(LOG_LEVEL_ERROR, 0, __VA_ARGS__), FAILED)
#define fail_errno(...) (log_message(LOG_LEVEL_ERROR, errno, __VA_ARGS__), FAILED)
#define misuse(...) (log_message(LOG_LEVEL_ERROR, 0, __VA_ARGS__), MISUSED)
#define log_warning(...) log_message(LOG_LEVEL_WARNING, 0, __VA_ARGS__)
#define log_note(...) log_message(LOG_LEVEL_NOTE, 0, __VA_ARGS__)
#define log_debug(...) log_message(LOG_LEVEL_DEBUG, 0, __VA_ARGS__)

#define TRY(call)                          \
	do {                               \
		int try_result = (call);   \
		if (try_result < 0)        \
			return try_result; \
	} while (0)

/* Starts every message with "FILE:LINE:" until it is called with NULL. Line 0 names no line. */
void log_at(const char *file, size_t line);

/* From now on, prints only the messages that `admit` accepts. NULL prints them all. */
void log_set_filter(bool (*admit)(enum log_level level, const char *message));

/* The first error since the last call, or NULL. The caller frees it. */
char *log_take_error(void);
