// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * An engine's work in the daemon.
 *
 * The daemon is one thread around GLib's default main context, to which a service adds its own
 * timers and descriptors (g_timeout_add, g_unix_fd_add). A service holds no lock while it waits: it
 * calls service_work() for each piece of work, so that other commands get their turn. Its settings
 * and all that must survive it live in the engine's maps. A message that repeats is held back by
 * the daemon, so a service says what fails each time that it does.
 */
#pragma once

#include "loader/frame/metrics/source.h"

/* start() and refresh() get the instance open for writing, and keep no pointer into it. */
struct service {
	enum engine_id engine; /* that it serves; each has one service at most */

	/*
	 * The engine is attached, or was when the daemon started. Returns the service's state, or
	 * NULL after saying why not; it is then tried again a little later.
	 */
	void *(*start)(struct instance *instance);
	/*
	 * Optional: another command wrote to the instance, or an interface changed. Ports, settings
	 * and maps may all be new (compare a map's info.id), or nothing may be, so keep it cheap.
	 * If it fails, the service is stopped and started again.
	 */
	int (*refresh)(void *state, struct instance *instance);
	/* The engine is detached or the daemon ends: removes its sources and frees the state. */
	void (*stop)(void *state);
	/* Optional: adds the metrics that only the daemon knows. */
	void (*collect)(void *state, struct metrics *metrics);
};
