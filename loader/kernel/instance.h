// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * Bloomplane in one network namespace, locked for as long as it is open.
 *
 * A command edits `ports`, which is its own copy, and its engine's maps; instance_commit() then
 * makes the kernel agree. Closing removes the maps of every engine that has no port, so a first
 * attach that fails leaves nothing behind. If a writer dies, the next to open repairs.
 */
#pragma once

#include "include/core/instance.h"
#include "loader/kernel/engine.h"
#include "loader/kernel/pins.h"

struct instance {
	struct pins pins;
	struct instance_header *header;
	struct port ports[PORT_MAX];
	struct port *committed; /* the ports as the programs see them */
	bool rechoose_paths;	/* makes the next commit weigh XDP against TC again on every port */
	bool keeps_build;	/* makes commits leave the programs of another build in place */
	bool set_aside[PORT_MAX]; /* their interfaces refused the programs, and count as absent */
	struct port *refused;	  /* the port whose interface failed the last commit, if one did */
	bool writing;
	bool needs_repair; /* set by a writer that could not undo its failure */
};

void instance_close(struct instance *instance);

typedef struct instance Instance;
G_DEFINE_AUTOPTR_CLEANUP_FUNC(Instance, instance_close)

/* Where nothing is attached this succeeds and gives NULL, except under ACCESS_CREATE. */
int instance_open(enum access access, struct instance **instance);
/* Fails, saying how to attach, unless the engine has a port. */
int instance_open_engine(enum engine_id engine, enum access access, struct instance **instance);

/* Whether any port runs the engine. The instance may be NULL. */
bool instance_runs(const struct instance *instance, enum engine_id engine);

/* Copies out the engine's struct ENGINE_params; see ENGINE_PARAMS in maps/define.h. */
int instance_get_params(struct instance *instance, enum engine_id engine, void *params,
			size_t size);
/* The programs take the new values at the next commit. */
int instance_set_params(struct instance *instance, enum engine_id engine, const void *params,
			size_t size);

/*
 * Follows interfaces that came, went or were renamed; loads what programs are needed; and attaches,
 * replaces in place or removes them. On failure the ports are as they were before.
 */
int instance_commit(struct instance *instance);
