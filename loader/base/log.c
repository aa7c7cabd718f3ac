// SPDX-License-Identifier: GPL-2.0-or-later
#include "loader/base/log.h"

#include <glib.h>
#include <stdarg.h>
#include <stdio.h>
#include <syslog.h>

#include "loader/base/globals.h"

static const struct {
	const char *label;
	int priority;
} levels[] = {
	[LOG_LEVEL_ERROR] = { "error: ", LOG_ERR },
	[LOG_LEVEL_WARNING] = { "warning: ", LOG_WARNING },
	[LOG_LEVEL_NOTE] = { "", LOG_INFO },
	[LOG_LEVEL_DEBUG] = { "", LOG_DEBUG },
};

static const char *place_file;
static size_t place_line;
static char *first_error;
static bool (*filter)(enum log_level level, const char *message);

void log_set_filter(bool (*admit)(enum log_level level, const char *message))
{
	filter = admit;
}

void log_at(const char *file, size_t line)
{
	place_file = file;
	place_line = line;
}

char *log_take_error(void)
{
	return g_steal_pointer(&first_error);
}

/* Messages quote what users wrote, which must not steer their terminal or break the JSON. */
static char *printable(const char *text)
{
	char *clean = g_utf8_make_valid(text, -1);

	for (char *c = clean; *c; c++)
		if (g_ascii_iscntrl(*c) && *c != '\n' && *c != '\t')
			*c = '?';
	return clean;
}

static void print(enum log_level level, const char *message)
{
	if (g_log_writer_is_journald(fileno(stderr)))
		fprintf(stderr, "<%d>%s\n", levels[level].priority, message);
	else
		fprintf(stderr, "bloomplane: %s%s\n", levels[level].label, message);
}

void log_message(enum log_level level, int error_number, const char *format, ...)
{
	if (level == LOG_LEVEL_DEBUG && !globals.verbose)
		return;

	int saved_errno = errno;
	GString *text = g_string_new(NULL);
	va_list arguments;

	if (place_file && place_line)
		g_string_printf(text, "%s:%zu: ", place_file, place_line);
	else if (place_file)
		g_string_printf(text, "%s: ", place_file);
	va_start(arguments, format);
	g_string_append_vprintf(text, format, arguments);
	va_end(arguments);
	if (error_number)
		g_string_append_printf(text, ": %s", g_strerror(error_number));

	char *message = printable(text->str);

	if (!filter || filter(level, message))
		print(level, message);
	if (level == LOG_LEVEL_ERROR && !first_error)
		first_error = g_steal_pointer(&message);
	g_free(message);
	g_string_free(text, TRUE);
	errno = saved_errno;
}
