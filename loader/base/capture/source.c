// SPDX-License-Identifier: GPL-2.0-or-later
#include "loader/base/capture/source.h"

#include <fcntl.h>
#include <glib.h>
#include <poll.h>
#include <sys/stat.h>
#include <unistd.h>

#include "loader/base/log.h"

#define POLL_MS 100
/* Ctrl-C reaches the pipe's writer too, which then writes out what it has buffered. */
#define PATIENCE_US G_USEC_PER_SEC

static volatile sig_atomic_t interrupted;

static void interrupt(int signal_number G_GNUC_UNUSED)
{
	interrupted = true;
}

void source_catch_signals(struct source_signals *saved)
{
	struct sigaction action = { .sa_handler = interrupt };

	interrupted = false;
	sigaction(SIGINT, &action, &saved->interrupt);
	sigaction(SIGTERM, &action, &saved->terminate);
}

void source_restore_signals(const struct source_signals *saved)
{
	sigaction(SIGINT, &saved->interrupt, NULL);
	sigaction(SIGTERM, &saved->terminate, NULL);
}

bool source_interrupted(void)
{
	return interrupted;
}

int source_open(struct source *source, const char *path)
{
	bool piped = g_str_equal(path, "-");
	struct stat status;

	*source = (struct source){ .name = piped ? "standard input" : path, .fd = -1 };
	if (piped && isatty(STDIN_FILENO))
		return fail("standard input is a terminal; pipe a capture into it, or name a file");
	source->fd = piped ? dup(STDIN_FILENO) : open(path, O_RDONLY | O_CLOEXEC);
	if (source->fd < 0 || fstat(source->fd, &status))
		return fail_errno("cannot open %s", source->name);
	if (S_ISREG(status.st_mode))
		source->size = status.st_size;
	return 0;
}

void source_close(struct source *source)
{
	if (source->fd >= 0)
		close(source->fd);
}

static bool must_stop(struct source *source)
{
	if (!interrupted)
		return false;
	if (!source->patience_ends_us)
		source->patience_ends_us = g_get_monotonic_time() + PATIENCE_US;
	source->stopped = source->size || g_get_monotonic_time() >= source->patience_ends_us;
	return source->stopped;
}

static bool wait_for_bytes(struct source *source)
{
	struct pollfd input = { .fd = source->fd, .events = POLLIN };

	if (source->size || poll(&input, 1, 0) > 0)
		return true;
	if (source->pause)
		source->pause(source->context);
	return poll(&input, 1, POLL_MS) > 0;
}

ssize_t source_read(struct source *source, void *bytes, size_t room)
{
	while (!must_stop(source)) {
		if (!wait_for_bytes(source))
			continue;

		ssize_t got = read(source->fd, bytes, room);

		if (got >= 0) {
			source->bytes_read += got;
			return got;
		}
		if (errno != EINTR && errno != EAGAIN)
			return fail_errno("cannot read %s", source->name);
	}
	return 0;
}
