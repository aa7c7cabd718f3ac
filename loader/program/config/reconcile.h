// SPDX-License-Identifier: GPL-2.0-or-later
/* Making the running state what a configuration file wants. */
#pragma once

#include "loader/frame/config/changes.h"
#include "loader/program/config/file.h"

enum reconcile_mode {
	RECONCILE_DRY_RUN,
	RECONCILE_APPLY,
	RECONCILE_KEEPING_BUILD, /* for a daemon, which may be older than the programs */
};

/*
 * Appends the difference to `changes` and, unless this is a dry run, applies it. A failure on the
 * way undoes the sections that were applied before it.
 */
int config_reconcile(struct config *config, enum reconcile_mode mode, GArray *changes);

/* Applies those of the daemon's sections that an engine attached after the file still lacks. */
int config_fill_in(const struct config *config, struct instance *instance);
