// SPDX-License-Identifier: GPL-2.0-or-later
/* What the commit needs of an engine. Any function may be NULL. */
#pragma once

#include <glib.h>

#include "include/core/port.h"

struct instance;

struct engine {
	const char *name;
	enum engine_id id;

	/*
	 * When interfaces may have changed: adds and removes ports of its own accord. Returns 1 if
	 * it has, and has committed them.
	 */
	int (*adopt_ports)(struct instance *instance);
	/* At the end of every commit that leaves it a port: brings its maps up to date. */
	int (*follow_ports)(struct instance *instance, const GArray *links);
	/* Before a commit that takes away its last port, while its programs still run. */
	void (*leave)(struct instance *instance);
	/* At the end of every commit that leaves it none. Its maps may be gone already. */
	int (*release)(struct instance *instance);
	/* After a command died half-way, before a commit: makes its maps agree again. */
	int (*repair)(struct instance *instance);
	/* Brings its maps from layout 1. If it is killed, it runs again. A repair follows. */
	int (*migrate)(struct instance *instance);
};

/* By id. The program fills it before it opens an instance. */
extern const struct engine *engines[ENGINE_COUNT];

#define for_each_engine(engine)                                                       \
	for (const struct engine *const *engine##_at = engines, *(engine);            \
	     engine##_at < engines + ENGINE_COUNT && ((engine) = *engine##_at, true); \
	     engine##_at++)
