// SPDX-License-Identifier: GPL-2.0-or-later
/* What the fuzzers of text formats share. */
#pragma once

#include <assert.h>
#include <glib.h>
#include <stdint.h>

#include "include/core/base.h"
#include "loader/base/log.h"

#define MAX_PIECES 48

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size);

static size_t errors_said;

void log_message(enum log_level level, int error UNUSED, const char *format UNUSED, ...)
{
	errors_said += level == LOG_LEVEL_ERROR;
}

void log_at(const char *file UNUSED, size_t line UNUSED)
{
}

/* Most bytes stand for a piece of the format, or the fuzzer would seldom spell one. */
static GString *text_of_pieces(const uint8_t *data, size_t size, const char *const *pieces,
			       size_t count)
{
	GString *text = g_string_new(NULL);

	for (size_t i = 0; i < MIN(size, MAX_PIECES); i++) {
		if (data[i] >= 0xe0 && i + 1 < size)
			g_string_append_c(text, data[++i]);
		else
			g_string_append(text, pieces[data[i] % count]);
	}
	errors_said = 0;
	return text;
}
