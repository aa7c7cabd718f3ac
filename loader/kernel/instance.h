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
#include "loader/kernel/port.h"

/* What a commit does about the hooks of a port that has not changed. */
enum __attribute__((packed)) hook_care {
	CARE_CHECK,    /* it asks the kernel, and restores what is lost */
	CARE_TRUST,    /* nothing */
	CARE_OVERTAKE, /* it checks, and moves ahead of any tcx program that has come first */
};

struct instance {
	struct pins pins;
	struct instance_header *header;
	struct port ports[PORT_MAX];
	struct port *committed; /* the ports as the programs see them */
	bool rechoose_paths;	/* makes the next commit weigh XDP against TC again on every port */
	bool keeps_build;	/* makes commits leave the programs of another build in place */
	bool set_aside[PORT_MAX]; /* their interfaces refused the programs, and count as absent */
	struct port *refused;	  /* the port whose interface failed the last commit, if one did */
	enum hook_care care[PORT_MAX];
	bool writing;
	bool needs_repair; /* set by a writer that could not undo its failure */
};

#define HEADER_PIN "bp_header"

void instance_close(struct instance *instance);

typedef struct instance Instance;
G_DEFINE_AUTOPTR_CLEANUP_FUNC(Instance, instance_close)

/* An engine with this pin, such as mcast_standing, waits for ports and stays without any. */
#define STANDING_SUFFIX "_standing"

/* Whether any port runs the engine, or it waits for one. The instance may be NULL. */
bool instance_runs(const struct instance *instance, enum engine_id engine);

void instance_stop_waiting(struct instance *instance, enum engine_id engine);

void instance_set_care(struct instance *instance, enum hook_care care);

/* Unpins the maps of the engines that have no committed port, and wait for none. */
void instance_remove_unused(struct instance *instance);

/* Copies out the engine's struct ENGINE_params; see ENGINE_PARAMS in maps/define.h. */
int instance_get_params(struct instance *instance, enum engine_id engine, void *params,
			size_t size);
/* The programs take the new values at the next commit. */
int instance_set_params(struct instance *instance, enum engine_id engine, const void *params,
			size_t size);
